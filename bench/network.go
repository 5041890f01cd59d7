package main

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/testnet"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

const (
	quicCodewords   = 2000
	memoryCodewords = 16000
)

var (
	megabytesPerSecond = unit{"MB/s", 1e6}
	mebibytes          = unit{"MiB", 1 << 20}
	seconds            = unit{"s", 1}
)

// lab is a scratch folder, which gets the multishot program when it is first needed.
type lab string

func (l lab) networkTable() table {
	overQUIC, inProcess := emulation.Options{Codewords: quicCodewords}, emulation.Options{Codewords: memoryCodewords, InProcess: true}
	return table{title: "The attacked butterfly, on all cores", rounds: 7, rows: []row{
		{
			name: "7 processes: coded bytes over all links, to stock forwarders", unit: megabytesPerSecond, atLeast: 1,
			value: l.butterfly(overQUIC, codedRate), baseline: always(stockButterfly),
		},
		{
			name: "in process: goodput, to that over QUIC", unit: megabytesPerSecond, atLeast: 8,
			value: l.butterfly(inProcess, goodput), baseline: l.butterfly(overQUIC, goodput),
		},
	}}
}

func (l lab) sizeTable() table {
	return table{title: "Memory and scale, to their limits", rounds: 1, rows: []row{
		{name: "1 GiB file through the butterfly: largest node", unit: mebibytes, atMost: 1, value: always(l.gibibyteFile), baseline: limit(64 << 20)},
		{name: "allocations per 1,000 packets: ours, to quic-go's", unit: unit{"", 1}, value: allocationsOf(ownCode), baseline: allocationsOf(quicCode)},
		{name: "200 relays as processes: time to the first packet", unit: seconds, atMost: 1, value: l.readyTime(200, false), baseline: limit(10)},
		{name: "1,000 relays in process: time to the first packet", unit: seconds, atMost: 1, value: l.readyTime(1000, true), baseline: limit(10)},
	}}
}

func always(s sampler) subject { return func() (sampler, error) { return s, nil } }
func limit(v float64) subject  { return always(func() (float64, error) { return v, nil }) }

func goodput(s *report.Summary) float64 { return s.Sinks["t1"].GoodputBytesPerSecond }

func codedRate(s *report.Summary) (rate float64) {
	for _, link := range s.Links {
		rate += float64(link.CodedBytes) / s.Seconds
	}
	return rate
}

func (l lab) butterfly(o emulation.Options, figure func(*report.Summary) float64) subject {
	return func() (sampler, error) {
		butterfly, err := topology.Load("butterfly", topology.Options{})
		return func() (float64, error) {
			summary, _, err := l.run(butterfly, o)
			if err != nil {
				return 0, err
			}
			return figure(summary), nil
		}, err
	}
}

// run requires that every codeword is decoded, and also returns the time until the first packet.
func (l lab) run(t *topology.Topology, o emulation.Options) (*report.Summary, time.Duration, error) {
	o.Dir, o.Program = filepath.Join(string(l), "run"), filepath.Join(string(l), "multishot.exe")
	if _, err := os.Stat(o.Program); err != nil {
		build := exec.Command("go", "build", "-o", o.Program, "./cmd/multishot")
		build.Dir, build.Stderr = "..", os.Stderr
		if err := build.Run(); err != nil {
			return nil, 0, err
		}
	}
	defer os.RemoveAll(o.Dir)
	start := time.Now()
	summary, err := emulation.Run(context.Background(), t, o)
	if err != nil {
		return nil, 0, err
	}
	for name, sink := range summary.Sinks {
		if sink.Decoded != summary.Codewords {
			return nil, 0, fmt.Errorf("%w: %s decoded %d of %d", errWrong, name, sink.Decoded, summary.Codewords)
		}
	}
	sent, err := rundir.Dir(o.Dir).ReadJournal("s")
	if err != nil {
		return nil, 0, err
	}
	return summary, time.Unix(0, sent[0].UnixNano).Sub(start), nil
}

func randomFile(size int64) emulation.Options {
	return emulation.Options{Input: "-", Stdin: io.LimitReader(rand.NewChaCha8([32]byte{}), size)}
}

func (l lab) gibibyteFile() (largest float64, err error) {
	butterfly, err := topology.Load("butterfly", topology.Options{})
	if err != nil {
		return 0, err
	}
	summary, _, err := l.run(butterfly, randomFile(1<<30))
	if err != nil {
		return 0, err
	}
	for _, node := range summary.Nodes {
		if node.PeakRSSBytes == nil {
			return 0, errUnavailable
		}
		largest = max(largest, float64(*node.PeakRSSBytes))
	}
	return largest, nil
}

func (l lab) readyTime(relays int, inProcess bool) subject {
	return always(func() (float64, error) {
		t, err := topology.Parse("layers.yaml", []byte(testnet.Layers(relays)), topology.Options{})
		if err != nil {
			return 0, err
		}
		o := randomFile(4 << 20)
		o.InProcess = inProcess
		_, ready, err := l.run(t, o)
		return ready.Seconds(), err
	})
}
