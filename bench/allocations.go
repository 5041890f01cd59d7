package main

import (
	"context"
	"errors"
	"os"
	"runtime"
	"strings"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
)

// An allocation belongs to the innermost of these on its stack.
const (
	ownCode  = "github.com/multishot-net/multishot/"
	quicCode = "github.com/quic-go/"
)

// allocationsOf counts an owner's allocations per 1,000 packets, with all nodes of
// the butterfly in this process and QUIC between them. Taking a short run from a
// long one leaves the steady state.
func allocationsOf(owner string) subject {
	const short, long, packetsPerCodeword = 200, 1200, 9 * 4 * 8
	return always(func() (float64, error) {
		defer func(rate int) { runtime.MemProfileRate = rate }(runtime.MemProfileRate)
		runtime.MemProfileRate = 1
		before := allocated(owner)
		shortErr := butterflyOverQUIC(short)
		between := allocated(owner)
		err := errors.Join(shortErr, butterflyOverQUIC(long))
		return 1000 * float64(allocated(owner)-2*between+before) / ((long - short) * packetsPerCodeword), err
	})
}

func allocated(owner string) (objects int64) {
	runtime.GC() // it publishes the profile
	count, _ := runtime.MemProfile(nil, true)
	records := make([]runtime.MemProfileRecord, count+1000)
	count, _ = runtime.MemProfile(records, true)
	for _, record := range records[:count] {
		for frames, more := runtime.CallersFrames(record.Stack()), true; more; {
			var frame runtime.Frame
			frame, more = frames.Next()
			if strings.HasPrefix(frame.Function, owner) {
				objects += record.AllocObjects
			}
			more = more && !strings.HasPrefix(frame.Function, ownCode) && !strings.HasPrefix(frame.Function, quicCode)
		}
	}
	return objects
}

func butterflyOverQUIC(codewords int) error {
	butterfly, err := topology.Load("butterfly", topology.Options{})
	if err != nil {
		return err
	}
	folder, err := os.MkdirTemp("", "multishot-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	code, err := lilrs.New(lilrs.Params(butterfly.Code))
	if err != nil {
		return err
	}
	ctx := context.Background()
	paths, err := emulation.Prepare(ctx, butterfly, emulation.Options{Dir: folder, Codewords: codewords}, nil)
	if err = errors.Join(err, os.Mkdir(rundir.Dir(folder).Nodes(), 0o777)); err != nil {
		return err
	}
	var nodes []*node.Node
	for _, path := range paths {
		config, err := nodeconfig.ReadConfig(path)
		if err != nil {
			return err
		}
		n, err := node.New(config, code, nil, zap.NewNop())
		if err != nil {
			return err
		}
		if err := n.Listen(); err != nil {
			return err
		}
		nodes = append(nodes, n)
	}
	var running errgroup.Group
	for _, n := range nodes {
		running.Go(func() error {
			if last := n.Run(ctx); last.End != rundir.Finished {
				return errors.New(last.Error)
			}
			return nil
		})
	}
	return running.Wait()
}
