// Package filename makes file names that are safe on every system.
package filename

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/multishot-net/multishot/internal/lazy"
)

// maxFileName leaves room for an extension, and for Windows' short paths.
const maxFileName = 100

var windowsDevice = lazy.Regexp(`(?i)^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)`)

// Of returns a name as one path element. Distinct names give distinct results.
func Of(node string) string {
	if node == "" {
		return "%"
	}
	var name strings.Builder
	for at := 0; at < len(node); {
		r, size := utf8.DecodeRuneInString(node[at:])
		first, last := at == 0, at+size == len(node)
		unsafe := !unicode.IsPrint(r) || r == utf8.RuneError || strings.ContainsRune(`<>:"/\|?*%`, r) ||
			(first || last) && (r == '.' || r == ' ') ||
			first && (r == '-' || windowsDevice().MatchString(node))
		if unsafe {
			for _, b := range []byte(node[at : at+size]) {
				fmt.Fprintf(&name, "%%%02X", b)
			}
		} else {
			name.WriteRune(r)
		}
		at += size
	}
	if name.Len() <= maxFileName {
		return name.String()
	}
	hash := sha256.Sum256([]byte(node))
	suffix := fmt.Sprintf("%%~%x", hash[:12])
	return strings.ToValidUTF8(name.String()[:maxFileName-len(suffix)], "") + suffix
}
