package topology

import (
	"github.com/multishot-net/multishot/internal/filename"
)

// FileName returns a node's name as one path element that is safe on every
// system. Plain names stay as they are, other characters become %XX, and a very
// long name ends in a hash. Distinct names give distinct results. Those of one
// topology also differ where letter case is ignored, because [Parse] refuses
// names that do not.
func FileName(node string) string { return filename.Of(node) }
