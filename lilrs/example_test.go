package lilrs_test

import (
	"fmt"
	"log"

	"github.com/multishot-net/multishot/lilrs"
)

// Two shots of three packets carry two polynomials over F_27, and survive a lost
// packet and a foreign one.
func Example() {
	code, err := lilrs.New(lilrs.Params{Q: 3, M: 3, S: 2, Nt: []int{3, 3}, K: []int{2}})
	if err != nil {
		log.Fatal(err)
	}
	word, err := code.Encode(lilrs.Message{{{1, 0, 2}, {0, 1, 1}}, {{2, 2, 0}, {1, 0, 0}}})
	if err != nil {
		log.Fatal(err)
	}

	word[0] = word[0][1:]
	word[1] = append(word[1], []byte{1, 1, 0, 2, 0, 1, 0, 0, 2})

	message, damage, err := code.DecodeLO(word)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d %+v\n", message, damage)
	// Output: [[[1 0 2] [0 1 1]] [[2 2 0] [1 0 0]]] {Insertions:[0 1] Deletions:[1 0]}
}
