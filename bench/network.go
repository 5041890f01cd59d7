package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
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
	repository      = ".."
	mainPackage     = "./cmd/multishot"
)

var (
	megabytesPerSecond = unit{"MB/s", 1e6}
	mebibytes          = unit{"MiB", 1 << 20}
	seconds            = unit{"s", 1}
	perSecond          = unit{"/s", 1}
)

// lab is a scratch folder, which gets the multishot program when it is first needed.
type lab string

var (
	overDatagrams = []string{"transport=datagram"}
	// modelled gives the virtual clock something to work out on every link.
	modelled = []string{"links.*.rate=100Mbit", "links.*.delay=10ms"}
	// everyFeature keeps sieves, repairs and queues busy at a pace that two cores hold.
	everyFeature = []string{
		"links.*.rate=50Mbit", "links.*.delay=10ms", "links.*.loss=1%", "load=80%", "arrivals=poisson",
		"check={symbols: 8, at: relays}", "repair=incremental", "retries=8",
	}
)

var withIdlePlugin = emulation.Options{Codewords: quicCodewords, Plugins: map[string][]string{"idle": {
	"python3", "-c", `
import json, sys
sys.stdin.readline()
for line in sys.stdin:
    print(json.dumps({"packets": json.loads(line)["packets"]}), flush=True)
`,
}}}

func (l lab) networkTable() table {
	overQUIC, inProcess := emulation.Options{Codewords: quicCodewords}, emulation.Options{Codewords: memoryCodewords, InProcess: true}
	return table{title: "The attacked butterfly, on all cores", rounds: 7, rows: []row{
		{
			name: "streams: coded bytes over all links, to stock forwarders", unit: megabytesPerSecond, atLeast: 1.45,
			value: l.butterfly(overQUIC, codedRate), baseline: always(stockButterfly),
		},
		{
			name: "datagrams: goodput, to that over QUIC's streams", unit: megabytesPerSecond, atLeast: 0.6,
			value: l.butterfly(overQUIC, goodput, overDatagrams...), baseline: l.butterfly(overQUIC, goodput),
		},
		{
			name: "in memory: goodput, to that over QUIC", unit: megabytesPerSecond,
			value: l.butterfly(inProcess, goodput), baseline: l.butterfly(overQUIC, goodput),
		},
		{
			name: "virtual clock: codewords per second, to those flat out", unit: perSecond, atLeast: 0.8,
			value:    l.butterfly(emulation.Options{Codewords: memoryCodewords, Virtual: true}, codewordRate, modelled...),
			baseline: l.butterfly(inProcess, codewordRate),
		},
		{
			name: "a Python plugin that changes nothing: shots per second", unit: perSecond, atLeast: 1,
			value:    l.butterfly(withIdlePlugin, shotRate, "nodes.c.attack={kind: plugin, name: idle}"),
			baseline: limit(2000),
		},
	}}
}

func (l lab) sizeTable() table {
	const memoryLimit = 64 << 20
	return table{title: "Memory and scale, to their limits", rounds: 1, rows: []row{
		{
			name: "1 GiB file through the butterfly: largest node", unit: mebibytes, atMost: 1,
			value: l.butterfly(randomFile(1<<30), largestNode), baseline: limit(memoryLimit),
		},
		{
			name: "every feature on: largest node", unit: mebibytes, atMost: 1,
			value: l.butterfly(emulation.Options{Codewords: quicCodewords, Capture: true}, largestNode, everyFeature...), baseline: limit(memoryLimit),
		},
		{name: "allocations per 1,000 packets: ours, to quic-go's", unit: unit{"", 1}, value: allocationsOf(ownCode), baseline: allocationsOf(quicCode)},
		{
			name: "200 relays as processes: time to the first packet", unit: seconds, atMost: 1,
			value: l.network(testnet.Layers(200), randomFile(4<<20), readyTime), baseline: limit(3),
		},
		{
			name: "1,000 relays in process: time to the first packet", unit: seconds, atMost: 1,
			value: l.network(testnet.Layers(1000), inThisProcess(randomFile(4<<20)), readyTime), baseline: limit(10),
		},
		{
			name: "1,000 relays as processes, 50 layers of 20: time for 1 MB", unit: seconds, atMost: 1,
			value: l.network(testnet.LayersOf(1000, 20), randomFile(1e6), wholeTime), baseline: limit(120),
		},
	}}
}

func always(s sampler) subject { return func() (sampler, error) { return s, nil } }
func limit(v float64) subject  { return always(func() (float64, error) { return v, nil }) }

// An outcome is a run's summary, and the real time from its start to its first
// packet and to its end.
type outcome struct {
	*report.Summary
	ready, whole time.Duration
	processor    time.Duration // of all its processes; only lab.command measures it
}

// A figure reads one number from an outcome. It is zero if this machine cannot tell.
type figure func(outcome) float64

func goodput(o outcome) float64       { return o.Sinks["t1"].GoodputBytesPerSecond }
func codewordRate(o outcome) float64  { return float64(o.Codewords) / o.whole.Seconds() }
func shotRate(o outcome) float64      { return float64(o.Codewords*len(o.Code.Nt)) / o.Seconds }
func processorRate(o outcome) float64 { return float64(o.Codewords) / o.processor.Seconds() }
func readyTime(o outcome) float64     { return o.ready.Seconds() }
func wholeTime(o outcome) float64     { return o.whole.Seconds() }

func codedRate(o outcome) (rate float64) {
	for _, link := range o.Links {
		rate += float64(link.CodedBytes) / o.Seconds
	}
	return rate
}

func largestNode(o outcome) (largest float64) {
	for _, node := range o.Nodes {
		if node.PeakRSSBytes != nil {
			largest = max(largest, float64(*node.PeakRSSBytes))
		}
	}
	return largest
}

func (l lab) butterfly(o emulation.Options, read figure, set ...string) subject {
	return func() (sampler, error) {
		t, err := topology.Load("butterfly", topology.Options{Set: set})
		return l.sampler(t, o, read), err
	}
}

func (l lab) network(file string, o emulation.Options, read figure) subject {
	return func() (sampler, error) {
		t, err := topology.Parse("layers.yaml", []byte(file), topology.Options{})
		return l.sampler(t, o, read), err
	}
}

func (l lab) sampler(t *topology.Topology, o emulation.Options, read figure) sampler {
	return func() (float64, error) {
		result, err := l.run(t, o)
		if err != nil {
			return 0, err
		}
		if value := read(result); value > 0 {
			return value, allDecoded(result.Summary)
		}
		return 0, cmp.Or(allDecoded(result.Summary), errUnavailable)
	}
}

// program returns the working tree's multishot program.
func (l lab) program() (string, error) {
	program := filepath.Join(string(l), "multishot.exe")
	if _, err := os.Stat(program); err == nil {
		return program, nil
	}
	return program, build(repository, program, mainPackage)
}

// build trims paths, so that a revision in a new folder comes from the build cache.
func build(source, program, pkg string) error {
	command := exec.Command("go", "build", "-trimpath", "-buildvcs=false", "-o", program, pkg)
	command.Dir, command.Env, command.Stderr = source, append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	if err := command.Run(); err != nil {
		return err
	}
	// How a file was written decides how the kernel caches it, which moves a start by some percent. So all are written alike.
	built, err := os.ReadFile(program)
	return errors.Join(err, os.Remove(program), os.WriteFile(program, built, 0o700))
}

func allDecoded(summary *report.Summary) error {
	for name, sink := range summary.Sinks {
		if sink.Decoded != summary.Codewords {
			return fmt.Errorf("%w: %s decoded %d of %d", errWrong, name, sink.Decoded, summary.Codewords)
		}
	}
	return nil
}

func (l lab) run(t *topology.Topology, o emulation.Options) (outcome, error) {
	program, err := l.program()
	if err != nil {
		return outcome{}, err
	}
	o.Dir, o.Program = filepath.Join(string(l), "run"), program
	defer os.RemoveAll(o.Dir)
	if o.Input == "-" {
		o.Stdin, o.Size = io.LimitReader(seeded(), o.Size), 0
	}
	start := time.Now()
	summary, err := emulation.Run(context.Background(), t, o)
	whole := time.Since(start)
	if err != nil {
		return outcome{}, err
	}
	sent, err := rundir.Dir(o.Dir).ReadJournal("s")
	if err != nil {
		return outcome{}, err
	}
	return outcome{Summary: summary, ready: time.Unix(0, sent[0].UnixNano).Sub(start), whole: whole}, nil
}

// randomFile asks run for a file of that size, which is new for each sample.
func randomFile(size int64) emulation.Options { return emulation.Options{Input: "-", Size: size} }

func inThisProcess(o emulation.Options) emulation.Options {
	o.InProcess = true
	return o
}
