package topology_test

import (
	"fmt"
	"log"

	"github.com/multishot-net/multishot/topology"
)

func ExampleLoad() {
	network, err := topology.Load("butterfly", topology.Options{Set: []string{"code.k=48"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(network.Code, network.MinCut("t1"))
	// Output: {q: 256, m: 17, s: 64, shots: 4, nt: 16, k: 48} 16
}

func ExampleParse() {
	graph := []byte("graph { a -- b -- c -- a }")
	network, err := topology.Parse("triangle.dot", graph, topology.Options{Source: "a", Sinks: []string{"c"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(network.Order(), network.MinCut("c"))
	// Output: [a b c] 16
}

func ExampleLoadPlan() {
	plan, err := topology.LoadPlan("butterfly", topology.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, sink := range plan.Sinks {
		fmt.Println(sink.Name, sink.Insertions, sink.Deletions, sink.Verdict)
	}
	// Output:
	// t1 8 8 probable
	// t2 8 8 probable
}
