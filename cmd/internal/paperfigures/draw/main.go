// The tag keeps this out of go install ./cmd/...
//go:build tools

// Command draw redraws the paper's figures. Run it in the repository's root.
package main

import (
	"context"
	"flag"
	"log"

	"github.com/multishot-net/multishot/cmd/internal/paperfigures"
)

func main() {
	out := flag.String("out", "docs/figures", "the `folder` for the figures")
	flag.Parse()
	if err := paperfigures.Redraw(context.Background(), *out); err != nil {
		log.Fatal(err)
	}
}
