package lilrs_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/multishot-net/multishot/lilrs"
)

func ExampleChannel() {
	code, err := lilrs.New(lilrs.Params{Q: 3, M: 3, S: 2, Nt: []int{3, 3}, K: []int{2}})
	if err != nil {
		log.Fatal(err)
	}
	message := lilrs.Message{{{1, 0, 2}, {0, 1, 1}}, {{2, 2, 0}, {1, 0, 0}}}
	sent, err := code.Encode(message)
	if err != nil {
		log.Fatal(err)
	}
	channel, err := code.NewChannel(4, 1)
	if err != nil {
		log.Fatal(err)
	}
	received, _, err := channel.Transmit(sent, rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	decoded, _, err := code.DecodeLO(received)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("distance:", lilrs.Distance(code.Field(), sent, received), "of", code.MinDistance())
	fmt.Println("decoded:", decoded.Equal(message))
	fmt.Printf("fails with probability at most %.1e\n", code.FailureBound(4, 1))
	// Output:
	// distance: 5 of 10
	// decoded: true
	// fails with probability at most 2.9e-04
}

func ExampleGaussianBinomial() {
	fmt.Println(lilrs.GaussianBinomial(2, 4, 2))
	// Output: 35
}
