package field_test

import (
	"fmt"
	"log"

	"github.com/multishot-net/multishot/field"
)

// A relay mixes two packets, and a sink unmixes them. Each packet starts with a
// unit header, which records the mixing.
func Example() {
	f, err := field.New(256)
	if err != nil {
		log.Fatal(err)
	}
	packets := [][]byte{[]byte("\x01\x00left "), []byte("\x00\x01right")}
	mixed := [][]byte{make([]byte, 7), make([]byte, 7)}
	f.MulRows(mixed, []byte{3, 7, 200, 1}, packets)
	fmt.Printf("%d %d\n", mixed[0][:2], mixed[1][:2])

	rank := f.Echelon(mixed)
	fmt.Printf("rank %d: %s%s\n", rank, mixed[0][2:], mixed[1][2:])
	// Output:
	// [3 7] [200 1]
	// rank 2: left right
}
