// Source runs one source node from a config that multishot prepare wrote.
package main

import (
	"os"

	"github.com/multishot-net/multishot/cmd/internal/cli"
	"github.com/multishot-net/multishot/topology"
)

func main() { os.Exit(cli.NodeMain(topology.Source)) }
