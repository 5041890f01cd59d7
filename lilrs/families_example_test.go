package lilrs_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/lilrs"
)

// transmit encodes a random message. In the first shot it then drops some
// packets and adds some random ones.
func transmit(p lilrs.Params, insertions, deletions int) (*lilrs.Code, lilrs.Message, lilrs.Word) {
	code, err := lilrs.New(p)
	if err != nil {
		log.Fatal(err)
	}
	source := rand.NewPCG(1, 2)
	draw := func(n int) []byte {
		symbols := make([]byte, n)
		for i := range symbols {
			symbols[i] = byte(source.Uint64() % uint64(p.Q))
		}
		return symbols
	}
	message := make(lilrs.Message, p.S)
	for l := range message {
		for range p.K[l%len(p.K)] {
			message[l] = append(message[l], field.Element(draw(p.M)))
		}
	}
	word, err := code.Encode(message)
	if err != nil {
		log.Fatal(err)
	}
	word[0] = word[0][deletions:]
	for range insertions {
		word[0] = append(word[0], draw(code.PacketLength(0)))
	}
	return code, message, word
}

// One shot without interleaving is a Kötter–Kschischang code.
func Example_koetterKschischang() {
	code, sent, word := transmit(lilrs.Params{Q: 2, M: 8, S: 1, Nt: []int{7}, K: []int{3}}, 2, 2)
	message, damage, err := code.DecodeUnique(word)
	fmt.Println("distance", code.MinDistance())
	fmt.Printf("%v %+v %v\n", message.Equal(sent), damage, err)
	// Output:
	// distance 10
	// true {Insertions:[2] Deletions:[2]} <nil>
}

// One shot with interleaving is a lifted interleaved Gabidulin code. It corrects
// random insertions beyond half its minimum distance.
func Example_liftedInterleavedGabidulin() {
	code, sent, word := transmit(lilrs.Params{Q: 2, M: 7, S: 3, Nt: []int{7}, K: []int{4}}, 5, 1)
	message, damage, err := code.DecodeLO(word)
	fmt.Println("distance", code.MinDistance())
	fmt.Printf("%v %+v %v\n", message.Equal(sent), damage, err)
	// Output:
	// distance 8
	// true {Insertions:[5] Deletions:[1]} <nil>
}

// Several shots without interleaving are a lifted linearized Reed–Solomon
// code. This one survives the loss of a whole shot.
func Example_llrs() {
	code, sent, word := transmit(lilrs.Params{Q: 5, M: 4, S: 1, Nt: []int{4, 2, 3, 4}, K: []int{6}}, 3, 4)
	message, damage, err := code.DecodeUnique(word)
	fmt.Printf("%v %+v %v\n", message.Equal(sent), damage, err)
	// Output: true {Insertions:[3 0 0 0] Deletions:[4 0 0 0]} <nil>
}

// In a heterogeneous code, each interleaved row has its own dimension.
func Example_heterogeneous() {
	code, sent, word := transmit(lilrs.Params{Q: 9, M: 3, S: 3, Nt: []int{3, 3, 3}, K: []int{3, 5, 6}}, 8, 1)
	message, damage, err := code.DecodeLO(word)
	fmt.Println("guaranteed", code.Guaranteed(8, 1), "probable", code.InUniqueRegion(8, 1))
	fmt.Printf("%v %+v %v\n", message.Equal(sent), damage, err)
	// Output:
	// guaranteed false probable true
	// true {Insertions:[8 0 0] Deletions:[1 0 0]} <nil>
}

// The complementary code sends the dual spaces. It corrects s times as many
// deletions as insertions.
func Example_complementary() {
	p := lilrs.Params{Q: 4, M: 3, S: 2, Nt: []int{3, 3, 3}, K: []int{5}, Complementary: true}
	code, sent, word := transmit(p, 0, 6)
	message, damage, err := code.DecodeLO(word)
	fmt.Println("distance", code.MinDistance())
	fmt.Printf("%v %+v %v\n", message.Equal(sent), damage, err)
	// Output:
	// distance 10
	// true {Insertions:[0 0 0] Deletions:[6 0 0]} <nil>
}

// Just past the unique region, the list still holds the message.
func ExampleCode_DecodeList() {
	code, sent, word := transmit(lilrs.Params{Q: 3, M: 3, S: 3, Nt: []int{3, 3}, K: []int{3}}, 7, 1)
	_, _, err := code.DecodeUnique(word)
	fmt.Println(err)

	list, err := code.DecodeList(word)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(list.Size(), "messages; holds the one sent:", list.Contains(sent))
	// Output:
	// decoding failure
	// 19683 messages; holds the one sent: true
}
