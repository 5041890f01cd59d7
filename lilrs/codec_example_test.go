package lilrs_test

import (
	"fmt"
	"log"

	"github.com/multishot-net/multishot/lilrs"
)

// Twelve bytes survive a lost packet in one shot, and an altered one in another.
func ExampleCodec() {
	code, err := lilrs.New(lilrs.Params{Q: 256, M: 3, S: 2, Nt: []int{3, 3}, K: []int{2}})
	if err != nil {
		log.Fatal(err)
	}
	codec := code.NewCodec(lilrs.LO)
	sent, err := codec.Encode([]byte("hello, sinks"))
	if err != nil {
		log.Fatal(err)
	}
	altered := []byte("\x01\x00\x00forged")
	received := lilrs.Word{{altered, sent[0][1], sent[0][2]}, sent[1][:2]}

	message := make([]byte, code.MessageLength())
	damage, err := codec.Decode(message, received, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: insertions %v, deletions %v\n", message, damage.Insertions, damage.Deletions)
	// Output: hello, sinks: insertions [1 0], deletions [1 1]
}
