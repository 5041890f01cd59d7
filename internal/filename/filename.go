// Package filename makes file names that are safe on every system.
package filename

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxFileName leaves room for an extension, and for Windows' short paths.
const maxFileName = 100

func isWindowsDevice(name string) bool {
	stem, _, _ := strings.Cut(strings.ToLower(name), ".")
	stem = strings.TrimRight(stem, " ")
	if last, size := utf8.DecodeLastRuneInString(stem); strings.ContainsRune("0123456789¹²³", last) {
		return slices.Contains([]string{"com", "lpt"}, stem[:len(stem)-size])
	}
	return slices.Contains([]string{"con", "prn", "aux", "nul", "conin$", "conout$"}, stem)
}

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
			first && (r == '-' || isWindowsDevice(node))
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
