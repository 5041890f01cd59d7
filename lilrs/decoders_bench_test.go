package lilrs

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// damagedWord returns a mixed codeword with the given damage, spread evenly
// over the shots.
func damagedWord(tb testing.TB, code *Code, message Message, insertions, deletions int, random *rand.Rand) Word {
	word, err := code.Encode(message)
	require.NoError(tb, err)
	for i := range deletions {
		word[i%len(word)] = word[i%len(word)][1:]
	}
	for i := range insertions {
		shot := i % len(word)
		word[shot] = append(word[shot], drawElement(code.base, code.PacketLength(shot), random))
	}
	for shot, packets := range word {
		for {
			word[shot] = mixtures(code.base, packets, len(packets), code.PacketLength(shot), random)
			if code.base.Echelon(copyOfWord(word[shot : shot+1])[0]) == code.base.Echelon(packets) {
				break
			}
		}
	}
	return word
}

// BenchmarkPlain times the methods of Code on the paper's F_27 code, which
// runs on tables, and on the reference code.
func BenchmarkPlain(b *testing.B) {
	for _, c := range []struct {
		name                  string
		params                Params
		insertions, deletions int
	}{
		{"F27", simulatedParams(), 3, 1},
		{"reference", referenceCodeParams(), 8, 8},
	} {
		code, err := New(c.params)
		require.NoError(b, err)
		random := rand.New(rand.NewPCG(3, 3))
		message, words := drawMessage(code, random), make([]Word, 64)
		for i := range words {
			words[i] = damagedWord(b, code, message, c.insertions, c.deletions, random)
		}
		run := func(name string, call func(Word) error) {
			b.Run(c.name+"/"+name, func(b *testing.B) {
				b.ReportAllocs()
				for i := 0; b.Loop(); i++ {
					if err := call(words[i%len(words)]); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
		run("New", func(Word) error { _, err := New(c.params); return err })
		run("Encode", func(Word) error { _, err := code.Encode(message); return err })
		run("DecodeLO", func(w Word) error { _, _, err := code.DecodeLO(w); return err })
		run("DecodeUnique", func(w Word) error { _, _, err := code.DecodeUnique(w); return err })
		run("DecodeList", func(w Word) error { _, err := code.DecodeList(w); return err })
	}
}
