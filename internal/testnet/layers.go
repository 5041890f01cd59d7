// Package testnet makes large and random networks for tests and benchmarks.
package testnet

import (
	"fmt"
	"strings"
)

// Layers returns the topology file of relays in layers of ten, one of them an adversary.
func Layers(relays int) string { return LayersOf(relays, 10) }

// LayersOf is Layers with that many relays in each layer.
func LayersOf(relays, width int) string {
	var nodes, links strings.Builder
	for i := range relays {
		fmt.Fprintf(&nodes, "  r%d: {%s}\n", i, map[int]string{relays / 2: "attack: {kind: inject, dimensions: 1}"}[i])
		if i < width {
			fmt.Fprintf(&links, "  - {from: s, to: r%d, capacity: 4}\n", i)
		} else {
			fmt.Fprintf(&links, "  - {from: r%d, to: r%d, capacity: 2}\n", i-width, i)
			fmt.Fprintf(&links, "  - {from: r%d, to: r%d, capacity: 2}\n", i/width*width-width+(i+1)%width, i)
		}
		if i >= relays-width {
			fmt.Fprintf(&links, "  - {from: r%d, to: t, capacity: 4}\n", i)
		}
	}
	return "code: {q: 256, m: 17, s: 64, shots: 4, nt: 16, k: 52}\nnodes:\n  s: {role: source}\n  t: {role: sink}\n" +
		nodes.String() + "links:\n" + links.String()
}
