package node

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport/capture"
)

// records are what a node keeps of the packets that arrive: all of them in a
// capture, and a sample as sketches. Either may be nil.
type records struct {
	node     *Node
	file     *os.File
	capture  *capture.Writer
	sketcher *sketcher
}

func (r *records) open() (err error) {
	n, c := r.node, r.node.config
	if c.Sample != nil {
		if r.sketcher, err = newSketcher(n); err != nil {
			return err
		}
	}
	if !c.Capture || len(n.in.links) == 0 {
		return nil
	}
	info := capture.Info{Code: n.code.Params(), CheckSymbols: c.CheckSymbols, Incremental: c.Repair != nil, HalfRadius: c.HalfRadius}
	for _, link := range n.in.links {
		info.Links = append(info.Links, capture.Link{From: link.name, To: c.Node.Name})
	}
	if c.Node.Role == topology.Sink {
		info.Key, info.CheckKey, info.Sinks = c.Keys.Tag, c.Keys.Check, []string{c.Node.Name}
	}
	path := c.Results.Node(c.Node.Name, rundir.CaptureFile)
	// It holds keys, and an earlier file would keep its own mode.
	_ = os.Remove(path)
	if r.file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600); err != nil {
		return err
	}
	if r.capture, err = capture.NewWriter(r.file, info); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func (r *records) add(link int, s shot, packets [][]byte, now time.Duration) error {
	for index := 0; r.capture != nil && index < len(packets); index++ {
		err := r.capture.Write(capture.Record{
			Link: link, Time: r.node.time.clock.date(now), Codeword: s.codeword, Attempt: s.attempt, Shot: s.index, Index: index, Packet: packets[index],
		})
		if err != nil {
			return err
		}
	}
	if r.sketcher == nil {
		return nil
	}
	return r.sketcher.add(link, s, packets)
}

func (r *records) close() (err error) {
	if r.sketcher != nil {
		err = r.sketcher.flush()
	}
	if r.capture != nil {
		err = errors.Join(err, r.capture.Flush())
	}
	if r.file != nil {
		err = errors.Join(err, r.file.Close())
	}
	return err
}
