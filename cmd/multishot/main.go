// Command multishot runs, plans and measures coded networks.
package main

import (
	"os"

	"github.com/multishot-net/multishot/cmd/internal/cli"
)

func main() { os.Exit(cli.Main()) }
