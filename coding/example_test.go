package coding_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/lilrs"
)

// A relay injects two dimensions into every shot, and the sink corrects them.
func Example() {
	code, err := lilrs.New(lilrs.Params{Q: 256, M: 17, S: 64, Nt: []int{16, 16, 16, 16}, K: []int{52}})
	if err != nil {
		log.Fatal(err)
	}
	key := []byte("a 16-byte secret")
	encoder, err := coding.NewEncoder(code, key)
	if err != nil {
		log.Fatal(err)
	}
	sent, err := encoder.Encode(coding.Block{Payload: []byte("through the noise"), Last: true})
	if err != nil {
		log.Fatal(err)
	}

	random, recoder := rand.NewPCG(1, 2), coding.NewRecoder(code.Field())
	newPackets := func(count, shot int) (packets [][]byte) {
		for range count {
			packets = append(packets, make([]byte, code.PacketLength(shot)))
		}
		return packets
	}
	received := make(lilrs.Word, code.Shots())
	for shot, honest := range sent {
		noise := newPackets(2, shot)
		for _, packet := range noise {
			code.Field().Random(packet, random)
		}
		received[shot] = newPackets(16, shot)
		recoder.Recode(received[shot], append(noise, honest...), random)
	}

	decoder, err := coding.NewDecoder(code, lilrs.LO, key)
	if err != nil {
		log.Fatal(err)
	}
	block, damage, err := decoder.Decode(0, received)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: insertions %v, deletions %v\n", block.Payload, damage.Insertions, damage.Deletions)
	// Output: through the noise: insertions [2 2 2 2], deletions [2 2 2 2]
}
