package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"time"

	"github.com/multishot-net/multishot/topology"
)

// stockLinkBytes is about what a link of the butterfly carries in quicCodewords.
const stockLinkBytes = 2048 * forwardedWrite

type stockNode struct {
	orders  io.WriteCloser
	answers *bufio.Reader
	address string
	job     forwarderJob
}

// stockButterfly returns the bytes per second over all links of a butterfly
// whose processes only forward.
func stockButterfly() (float64, error) {
	butterfly, err := topology.Load("butterfly", topology.Options{})
	if err != nil {
		return 0, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	nodes := map[string]*stockNode{}
	for _, node := range butterfly.Nodes {
		n, end, err := startStockNode(ctx)
		if err != nil {
			return 0, err
		}
		defer end()
		nodes[node.Name] = n
	}
	for _, link := range butterfly.Links {
		nodes[link.From].job.Outputs = append(nodes[link.From].job.Outputs, nodes[link.To].address)
		nodes[link.To].job.Inputs++
	}
	for _, n := range nodes {
		if err := json.NewEncoder(n.orders).Encode(n.job); err != nil {
			return 0, err
		}
		if _, err := n.answers.ReadString('\n'); err != nil {
			return 0, err
		}
	}
	// The source goes last, so that its start is that of the first byte.
	order := butterfly.Order()
	for i := range order {
		if _, err := fmt.Fprintln(nodes[order[len(order)-1-i]].orders, true); err != nil {
			return 0, err
		}
	}
	var first, last int64 = 0, math.MinInt64
	for i, name := range order {
		var start, end int64
		if _, err := fmt.Fscanln(nodes[name].answers, &start, &end); err != nil {
			return 0, err
		}
		last = max(last, end)
		if i == 0 {
			first = start
		}
	}
	return float64(len(butterfly.Links)) * stockLinkBytes / time.Duration(last-first).Seconds(), nil
}

func startStockNode(ctx context.Context) (n *stockNode, end func(), err error) {
	self, err := os.Executable()
	if err != nil {
		return nil, nil, err
	}
	command := exec.CommandContext(ctx, self, forwarderMode)
	command.Env, command.Stderr = append(os.Environ(), "GOMAXPROCS=1"), os.Stderr
	n = &stockNode{job: forwarderJob{Bytes: stockLinkBytes}}
	if n.orders, err = command.StdinPipe(); err != nil {
		return nil, nil, err
	}
	answers, err := command.StdoutPipe()
	if err != nil {
		return nil, nil, err
	}
	if err := command.Start(); err != nil {
		return nil, nil, err
	}
	end = func() {
		_ = command.Process.Kill()
		_ = command.Wait()
	}
	n.answers = bufio.NewReader(answers)
	if _, err := fmt.Fscanln(n.answers, &n.address); err != nil {
		end()
		return nil, nil, err
	}
	return n, end, nil
}
