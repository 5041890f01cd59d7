package emulation_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/node"
	"github.com/multishot-net/multishot/topology"
)

func ExampleRun() {
	butterfly, err := topology.Load("butterfly", topology.Options{Set: []string{"seed=7"}})
	if err != nil {
		log.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "butterfly")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	summary, err := emulation.Run(context.Background(), butterfly, emulation.Options{Dir: dir, InProcess: true, Codewords: 10})
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(summary.Sinks["t1"].Decoded, "decoded past", summary.Sinks["t1"].Insertions, "insertions")
	// Output: 10 decoded past 80 insertions
}

// flipLast is an attack of our own: it changes one symbol of one packet in each shot.
type flipLast struct{}

func (flipLast) Tamper(shot *node.Shot) {
	if len(shot.Packets) > 0 {
		packet := shot.Packets[shot.Random.IntN(len(shot.Packets))]
		packet[len(packet)-1] = shot.Code.Field().Add(packet[len(packet)-1], 1)
	}
}

func ExampleRun_ownAttack() {
	butterfly, err := topology.Load("butterfly", topology.Options{Set: []string{"nodes.c.attack=[]"}})
	if err != nil {
		log.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "butterfly")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	summary, err := emulation.Run(context.Background(), butterfly, emulation.Options{
		Dir: dir, InProcess: true, Codewords: 10, Attacks: map[string]node.Attack{"d": flipLast{}},
	})
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(summary.Sinks["t1"].Decoded, "decoded past", summary.Sinks["t1"].Insertions, "insertions")
	// Output: 10 decoded past 40 insertions
}
