package node_test

import (
	"fmt"

	"github.com/multishot-net/multishot/node"
)

// starve passes on nothing of every tenth codeword.
type starve struct{}

func (starve) Tamper(shot *node.Shot) {
	if shot.Codeword%10 == 0 {
		shot.Packets = nil
	}
}

// An attack is given to a relay through emulation.Options.Attacks.
func ExampleAttack() {
	var attack node.Attack = starve{}
	for _, codeword := range []int{9, 10} {
		shot := node.Shot{Codeword: codeword, Packets: [][]byte{{1, 0, 7}, {0, 1, 9}}}
		attack.Tamper(&shot)
		fmt.Println(len(shot.Packets), "packets of codeword", codeword)
	}
	// Output:
	// 2 packets of codeword 9
	// 0 packets of codeword 10
}
