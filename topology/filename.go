package topology

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// maxFileName leaves room for an extension, and for Windows' short paths.
const maxFileName = 100

var windowsDevice = regexp.MustCompile(`(?i)^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)`)

// FileName returns a node's name as one path element that is safe on every
// system. Plain names stay as they are, other characters become %XX, and a very
// long name ends in a hash. Distinct names give distinct results. Those of one
// topology also differ where letter case is ignored, because [Parse] refuses
// names that do not.
func FileName(node string) string {
	if node == "" {
		return "%"
	}
	var name strings.Builder
	for at := 0; at < len(node); {
		r, size := utf8.DecodeRuneInString(node[at:])
		first, last := at == 0, at+size == len(node)
		unsafe := !unicode.IsPrint(r) || r == utf8.RuneError || strings.ContainsRune(`<>:"/\|?*%`, r) ||
			(first || last) && (r == '.' || r == ' ') ||
			first && (r == '-' || windowsDevice.MatchString(node))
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

// fold is equal for names that a file system may take for the same.
func fold(name string) string {
	return norm.NFC.String(cases.Fold().String(strings.ToUpper(norm.NFD.String(name))))
}
