// The tag keeps this out of go install ./cmd/...
//go:build tools

// Command draw redraws the paper's figures. Run it in the repository's root.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"

	"github.com/multishot-net/multishot/cmd/internal/paperfigures"
)

func main() {
	out := flag.String("out", "docs/figures", "the `folder` for the figures")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := paperfigures.Redraw(ctx, *out)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "draw:", err)
		os.Exit(1)
	}
}
