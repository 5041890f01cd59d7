package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

const (
	tunnelFlush   = 10 * time.Millisecond
	datagramBytes = 1200
	pipeBytes     = 128 << 20
)

var milliseconds = unit{"ms", 1e-3}

func (l lab) tunnelTable() table {
	return table{title: "A tunnel through the attacked butterfly, as seven processes", rounds: 5, rows: []row{
		{
			name: "median latency beyond the plan's and the flush, to its limit", unit: milliseconds, atMost: 1,
			value: always(l.addedLatency), baseline: limit(0.002),
		},
		{
			name: "1,200-byte datagrams at 200 Mbit/s: those that both sinks deliver, to those sent",
			unit: unit{"", 1}, atLeast: 1,
			value: always(l.floodDelivered), baseline: limit(floodDatagrams),
		},
		{
			name: "a pipe's goodput, to that of run --input", unit: megabytesPerSecond, atLeast: 0.8,
			value: always(l.pipeGoodput), baseline: l.butterfly(randomFile(pipeBytes), goodput),
		},
	}}
}

// addedLatency sends datagrams so far apart that each waits for the whole flush.
func (l lab) addedLatency() (float64, error) {
	const count = 100
	summary, latencies, err := l.sendDatagrams(count, 23*time.Millisecond, "links.*.rate=50Mbit", "links.*.delay=5ms")
	if err != nil {
		return 0, err
	}
	if len(latencies[0]) != count {
		return 0, fmt.Errorf("%w: %d of %d datagrams came", errWrong, len(latencies[0]), count)
	}
	return quartile(latencies[0], 2) - *summary.Sinks["t1"].PredictedLatency - tunnelFlush.Seconds(), nil
}

// floodDatagrams take 3 s, far longer than the tunnel's queue could hide.
const (
	floodGap       = 8 * datagramBytes * time.Second / 200e6
	floodDatagrams = 62_500
)

func (l lab) floodDelivered() (float64, error) {
	_, latencies, err := l.sendDatagrams(floodDatagrams, floodGap)
	return float64(min(len(latencies[0]), len(latencies[1]))), err
}

// sendDatagrams times each from outside the tunnel, at both sinks' destinations.
func (l lab) sendDatagrams(count int, gap time.Duration, set ...string) (*report.Summary, [2][]float64, error) {
	var latencies [2][]float64
	ready, received := make(chan string, 1), make(chan error, len(latencies))
	tunnel := &emulation.Tunnel{Listen: "0", To: map[string]string{}, Ready: func(address string) { ready <- address }}
	var sockets []*net.UDPConn
	for i, sink := range []string{"t1", "t2"} {
		conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err != nil {
			return nil, [2][]float64{}, err
		}
		defer conn.Close()
		tunnel.To[sink], sockets = conn.LocalAddr().String(), append(sockets, conn)
		go func() { received <- timeDatagrams(conn, &latencies[i]) }()
	}
	ctx, stop := context.WithCancelCause(context.Background())
	defer stop(nil)
	go func() {
		select {
		case address := <-ready:
			stop(paceDatagrams(address, count, gap))
		case <-ctx.Done():
		}
	}()
	summary, err := l.tunnel(ctx, emulation.Options{Tunnel: tunnel}, set...)
	if cause := context.Cause(ctx); !errors.Is(cause, context.Canceled) {
		err = errors.Join(err, cause)
	}
	for _, conn := range sockets {
		err = errors.Join(err, conn.SetReadDeadline(time.Now().Add(100*time.Millisecond)))
	}
	err = errors.Join(err, <-received, <-received)
	return summary, latencies, err
}

func paceDatagrams(address string, count int, gap time.Duration) error {
	conn, err := net.Dial("udp4", address)
	if err != nil {
		return err
	}
	defer conn.Close()
	datagram, start := make([]byte, datagramBytes), time.Now()
	for i := 0; i < count && err == nil; i++ {
		time.Sleep(time.Until(start.Add(time.Duration(i) * gap)))
		binary.BigEndian.PutUint64(datagram, uint64(time.Now().UnixNano()))
		_, err = conn.Write(datagram)
	}
	return err
}

func timeDatagrams(conn *net.UDPConn, seconds *[]float64) error {
	err := conn.SetReadBuffer(4 << 20)
	for datagram := make([]byte, 2*datagramBytes); err == nil; {
		var length int
		if length, err = conn.Read(datagram); err == nil && length == datagramBytes {
			*seconds = append(*seconds, time.Since(time.Unix(0, int64(binary.BigEndian.Uint64(datagram)))).Seconds())
		}
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil
	}
	return err
}

// pipeGoodput goes through two real pipes, and compares what comes out.
func (l lab) pipeGoodput() (float64, error) {
	data := make([]byte, pipeBytes)
	_, err := io.ReadFull(seeded(), data)
	stdin, writer, inErr := os.Pipe()
	reader, stdout, outErr := os.Pipe()
	if err := errors.Join(err, inErr, outErr); err != nil {
		return 0, err
	}
	defer stdin.Close()
	defer reader.Close()
	go func() {
		_, _ = writer.Write(data) // the comparison shows a failure
		_ = writer.Close()
	}()
	got, read := bytes.Clone(data), make(chan error, 1)
	clear(got) // its pages are mapped before the run
	go func() {
		_, err := io.ReadFull(reader, got)
		read <- err
	}()
	tunnel := &emulation.Tunnel{Listen: "-", To: map[string]string{"t1": "-"}, Stdout: stdout}
	summary, err := l.tunnel(context.Background(), emulation.Options{Stdin: stdin, Tunnel: tunnel})
	if err := errors.Join(err, stdout.Close(), <-read); err != nil {
		return 0, err
	}
	if !bytes.Equal(data, got) {
		return 0, errWrong
	}
	return goodput(outcome{Summary: summary}), nil
}

func (l lab) tunnel(ctx context.Context, o emulation.Options, set ...string) (*report.Summary, error) {
	t, err := topology.Load("butterfly", topology.Options{Set: set})
	if err != nil {
		return nil, err
	}
	if o.Program, err = l.program(); err != nil {
		return nil, err
	}
	o.Dir, o.Tunnel.Flush = filepath.Join(string(l), "run"), tunnelFlush
	defer os.RemoveAll(o.Dir)
	return emulation.Run(ctx, t, o)
}
