package topologies_test

import (
	"fmt"
	"strings"

	"github.com/multishot-net/multishot/topologies"
)

func ExampleRead() {
	file, _ := topologies.Read("forger")
	lesson, _, _ := strings.Cut(string(file), "\n")
	fmt.Println(lesson)
	// Output: # A forger can fool the decoder, but not the tag.
}
