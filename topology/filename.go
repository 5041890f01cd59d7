package topology

import (
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/multishot-net/multishot/internal/filename"
)

// FileName returns a node's name as one path element that is safe on every
// system. Plain names stay as they are, other characters become %XX, and a very
// long name ends in a hash. Distinct names give distinct results. Those of one
// topology also differ where letter case is ignored, because [Parse] refuses
// names that do not.
func FileName(node string) string { return filename.Of(node) }

// fold is equal for names that a file system may take for the same.
func fold(name string) string {
	return norm.NFC.String(cases.Fold().String(strings.ToUpper(norm.NFD.String(name))))
}
