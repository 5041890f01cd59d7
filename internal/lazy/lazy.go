// Package lazy puts off work that most processes never need. A run starts up to
// thousands of nodes, and compiling every pattern took an eighth of that time.
package lazy

import (
	"regexp"
	"sync"
)

// A Pattern is compiled when it is first called.
type Pattern func() *regexp.Regexp

// Regexp is regexp.MustCompile for a package's variables.
func Regexp(pattern string) Pattern {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}
