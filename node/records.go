package node

import (
	"errors"
	"fmt"
	"os"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/internal/pacing"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport/capture"
)

// records are what a node keeps of the packets that arrive: all of them in a
// capture, and a sample as sketches. Either may be nil.
type records struct {
	time     *pacing.Place
	file     *os.File
	capture  *capture.Writer
	sketcher *sketcher
}

func (r *records) open(c *nodeconfig.Config, code *lilrs.Code, place *pacing.Place) (err error) {
	r.time = place
	if c.Sample != nil {
		if r.sketcher, err = newSketcher(code, *c.Sample, c.Results.Node(c.Node.Name, rundir.SketchFile)); err != nil {
			return err
		}
	}
	if !c.Capture || len(c.Incoming) == 0 {
		return nil
	}
	info := capture.Info{
		Code: code.Params(), CheckSymbols: c.CheckSymbols, Incremental: c.Repair != nil, HalfRadius: c.HalfRadius,
		SecretPerCodeword: c.SecretPerCodeword,
	}
	for _, in := range c.Incoming {
		info.Links = append(info.Links, capture.Link{From: in.Link.From, To: c.Node.Name})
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

// add records a shot that has just arrived.
func (r *records) add(s wire.Shot, b wire.Bundle) error {
	if r.capture == nil {
		return r.sketcher.add(s, b)
	}
	now := r.time.Date(r.time.Read())
	record := capture.Record{Link: -1, Time: now, Codeword: s.Codeword, Attempt: s.Attempt, Shot: s.Index}
	for i, origin := range b.Origins {
		if origin.Link != record.Link {
			record.Link, record.Index = origin.Link, 0
		}
		if b.Arrivals != nil {
			record.Time = now.Add(b.Arrivals[origin.Link][origin.Turn])
		}
		record.Packet = b.Packets[i]
		if err := r.capture.Write(record); err != nil {
			return err
		}
		record.Index++
	}
	return r.sketcher.add(s, b)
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
