// Package tunnel is the runner's part in carrying live traffic. It owns the
// application's sockets and pipes, so the nodes see nothing but blocks:
//
//	socket or pipe → queue → source → … → sink → outlet → socket or pipe
package tunnel

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/multishot-net/multishot/emulation/internal/meter"
	"github.com/multishot-net/multishot/internal/atomicfile"
	"github.com/multishot-net/multishot/internal/conduit"
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/socket"
	"github.com/multishot-net/multishot/topology"
)

// The tunnel's files in the results. The second holds each codeword's bytes until the results are gathered.
const (
	listeningFile = "listening"
	sizesFile     = "codeword-sizes"
)

// The queue holds what the network carries in queueTime, within these bounds.
const (
	queueTime                       = 250 * time.Millisecond
	leastQueueBytes, mostQueueBytes = 256 << 10, 8 << 20
	leastQueueBlocks                = 2
)

// lastCall is how long a tunnel that ends still reads its socket, for what waits there.
const lastCall = 20 * time.Millisecond

// Config is all that a tunnel needs.
type Config struct {
	// Listen and the values of To are as the user wrote them. To is by the sink's name.
	Listen string
	To     map[string]string
	Stdin  io.Reader
	Stdout io.Writer
	// A Duration or an Interval of 0 is none. Lines gets the intervals.
	Flush, Duration, Interval time.Duration
	Lines                     io.Writer
	// Ready is called with the address that was bound.
	Ready func(address string)

	Dir      rundir.Dir
	Topology *topology.Topology
	// Payload is a codeword's bytes, and Offered the bytes per second that the network takes, or 0 if unbounded.
	Payload int
	Offered float64
	// Batch is the most codewords of an offer, and MostCodewords those of the run.
	Batch, MostCodewords int
}

// A Tunnel feeds a source, and delivers what the sinks verify.
type Tunnel struct {
	Config
	// entrance is nil for a pipe.
	entrance *net.UDPConn
	peers    map[string]*peer
	queue    *queue
	outlets  []*outlet
	// open counts the destinations that still take data.
	open    atomic.Int64
	sender  atomic.Pointer[netip.AddrPort]
	replies atomic.Int64
	// overflowsAtEnd is set once the entrance is no longer read. What overflows it later never was the tunnel's.
	overflowsAtEnd atomic.Pointer[uint32]

	carrying, delivering, replying, watching sync.WaitGroup
	ended                                    chan struct{}
	// These are set by feed.
	ready     time.Time
	isAtLimit bool
	feedErr   error
	// readErr is set if the input broke.
	readErr atomic.Pointer[error]
}

// Open binds the sockets. Its errors are the user's.
func Open(c Config) (*Tunnel, error) {
	bytes := mostQueueBytes
	if c.Offered > 0 {
		bytes = int(min(max(c.Offered*queueTime.Seconds(), leastQueueBytes), mostQueueBytes))
	}
	t := &Tunnel{
		Config: c, peers: map[string]*peer{}, ended: make(chan struct{}),
		queue: newQueue(c.Payload, max(leastQueueBlocks, bytes/max(c.Payload, heldOverhead)), c.Flush),
	}
	err := t.openEntrance()
	if err == nil {
		err = t.openOutlets()
	}
	if err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

func (t *Tunnel) isPipe() bool { return t.Listen == Standard }

func (t *Tunnel) openEntrance() error {
	if t.isPipe() {
		return nil
	}
	if t.Payload < LeastPayload {
		return fmt.Errorf("a codeword of this code holds %d bytes, and datagrams need %d; raise code.s",
			t.Payload, LeastPayload)
	}
	address, err := resolve(t.Listen)
	if err == nil {
		t.entrance, err = bind(address)
	}
	if err != nil {
		return fmt.Errorf("--listen %s: %w", human.Name(t.Listen), err)
	}
	return nil
}

func (t *Tunnel) openOutlets() error {
	var sinks []string
	for _, node := range t.Topology.Nodes {
		if node.Role == topology.Sink {
			sinks, t.outlets = append(sinks, node.Name), append(t.outlets, newOutlet(node.Name, t.isPipe()))
		}
	}
	isStandardTaken := false
	for _, sink := range slices.Sorted(maps.Keys(t.To)) {
		var err error
		switch i, to := slices.Index(sinks, sink), t.To[sink]; {
		case i < 0:
			err = fmt.Errorf("%q is not a sink; the sinks are %s", sink, human.Name(strings.Join(sinks, ", ")))
		case to == Standard && isStandardTaken:
			err = errors.New("another sink already has standard output; give this one a port")
		case to == Standard:
			t.outlets[i].destination, t.outlets[i].isOrdered, isStandardTaken = t.Stdout, true, true
		default:
			var p *peer
			p, err = newPeer(to, t.entrance)
			if err == nil {
				t.outlets[i].destination, t.peers[sink] = p, p
			}
		}
		if err != nil {
			return fmt.Errorf("--to %s: %w", human.Name(sink+"="+t.To[sink]), err)
		}
	}
	t.open.Store(int64(len(t.To)))
	return nil
}

// Start serves the nodes. Ends has the runner's end of the conduit to the source and to each sink.
func (t *Tunnel) Start(ends map[string]io.ReadWriteCloser) {
	source := t.Topology.Order()[0]
	t.carrying.Go(func() {
		defer ends[source].Close()
		defer t.Stop()
		t.feedErr = t.feed(ends[source])
	})
	for _, o := range t.outlets {
		t.carrying.Go(func() {
			defer ends[o.sink].Close()
			o.listen(ends[o.sink])
		})
		t.delivering.Go(func() {
			o.deliver(func() {
				if o.destination != nil && t.open.Add(-1) == 0 {
					t.Stop()
				}
			})
		})
	}
	if t.isPipe() {
		return
	}
	delays := leastDelays(t.Topology)
	for sink, p := range t.peers {
		t.replying.Go(func() { t.returnReplies(p, delays[sink]) })
	}
}

// Stop ends the input. What has come is still sent. Any goroutine may call it, at any time.
func (t *Tunnel) Stop() {
	if t.isPipe() {
		t.queue.close()
		return
	}
	_ = t.entrance.SetReadDeadline(time.Now().Add(lastCall)) // it fails only once the tunnel is closed
}

// begin opens the tunnel to traffic.
func (t *Tunnel) begin() error {
	t.ready = time.Now()
	address := Standard
	if t.isPipe() {
		go t.readPipe() // nothing can interrupt that, so it may be left waiting
	} else {
		address = t.entrance.LocalAddr().String()
		t.carrying.Go(t.readDatagrams)
	}
	t.watching.Go(t.watch)
	err := atomicfile.Write(t.Dir.Path(listeningFile), atomicfile.Public, func(w io.Writer) error {
		_, err := fmt.Fprintln(w, address)
		return err
	})
	if err == nil && t.Ready != nil {
		t.Ready(address)
	}
	return err
}

func (t *Tunnel) readPipe() {
	defer t.queue.close()
	for buffer := make([]byte, 64<<10); ; {
		count, err := t.Stdin.Read(buffer)
		isOpen := t.queue.addBytes(buffer[:count], time.Now())
		if err != nil && !errors.Is(err, io.EOF) {
			t.readErr.Store(&err)
		}
		if err != nil || !isOpen {
			return
		}
	}
}

func (t *Tunnel) readDatagrams() {
	defer t.queue.close()
	defer func() { t.overflowsAtEnd.Store(new(socket.Overflows(t.entrance))) }()
	var latest netip.AddrPort
	for buffer := make([]byte, longestDatagram); ; {
		count, sender, err := t.entrance.ReadFromUDPAddrPort(buffer)
		if err != nil {
			if !errors.Is(err, os.ErrDeadlineExceeded) {
				t.readErr.Store(new(err))
			}
			return
		}
		if sender != latest {
			latest = sender
			t.sender.Store(new(sender))
		}
		t.queue.addDatagram(buffer[:count], time.Now())
	}
}

// feed answers the source until the input or the source has ended. A source that broke says so itself.
func (t *Tunnel) feed(source io.ReadWriter) (err error) {
	if conduit.AwaitAsking(source) != nil { // it first asks once the whole network is connected
		return nil
	}
	file, err := os.Create(t.Dir.Path(sizesFile))
	if err != nil {
		return err
	}
	sizes := bufio.NewWriter(file) // it keeps the first error for Flush
	defer func() { err = errors.Join(err, sizes.Flush(), file.Close()) }()
	if err := t.begin(); err != nil {
		return err
	}
	for number := 0; ; {
		for _, o := range t.outlets {
			o.awaitRoom()
		}
		blocks, ready := t.queue.take(min(t.Batch, t.MostCodewords-number))
		t.isAtLimit = number == t.MostCodewords && !t.queue.isSpent()
		offer := conduit.Offer{Ready: ready}
		for _, b := range blocks {
			for _, o := range t.outlets {
				o.expect(number, b.record)
			}
			offer.Blocks, number = append(offer.Blocks, b.data), number+1
			_ = binary.Write(sizes, binary.BigEndian, uint32(b.bytes))
		}
		if offer.Write(source) != nil || len(blocks) == 0 {
			return nil
		}
		for _, data := range offer.Blocks {
			conduit.Recycle(data)
		}
		if conduit.AwaitAsking(source) != nil {
			return nil
		}
	}
}

// watch ends the input after the duration, and prints the intervals.
func (t *Tunnel) watch() {
	if t.Duration > 0 {
		defer time.AfterFunc(t.Duration, t.Stop).Stop()
	}
	if t.Interval == 0 {
		<-t.ended
		return
	}
	ticker := time.NewTicker(t.Interval)
	defer ticker.Stop()
	var from time.Duration
	var droppedBefore int64
	for isLast := false; !isLast; {
		select {
		case <-ticker.C:
		case <-t.ended:
			isLast = true
		}
		to, dropped := time.Since(t.ready), t.datagrams().Dropped
		for _, o := range t.outlets {
			var recent meter.Tally
			o.locked(func() { recent, o.recent = o.recent, recent })
			line := recent.Line(o.sink, from, to, t.unit(), "lost")
			if dropped > droppedBefore {
				line += fmt.Sprintf("; %s dropped at the queue", human.Count(dropped-droppedBefore))
			}
			fmt.Fprintln(t.Lines, line)
		}
		from, droppedBefore = to, dropped
	}
}

func (t *Tunnel) unit() string {
	if t.isPipe() {
		return "codeword"
	}
	return "datagram"
}

// Finish delivers the rest, once all nodes have ended, and says what the application saw.
func (t *Tunnel) Finish() (*Outcome, error) {
	t.Stop()
	t.carrying.Wait()
	for _, o := range t.outlets {
		o.drain()
	}
	t.delivering.Wait()
	close(t.ended)
	t.watching.Wait()
	for _, p := range t.peers {
		_ = p.conn.SetReadDeadline(time.Now().Add(lastCall))
	}
	t.replying.Wait()
	outcome, err := t.outcome()
	if broke := t.readErr.Load(); broke != nil {
		err = errors.Join(err, fmt.Errorf("reading the input: %w", *broke))
	}
	return outcome, errors.Join(t.feedErr, err)
}

// Close releases the sockets. A nil tunnel has none.
func (t *Tunnel) Close() {
	if t == nil {
		return
	}
	if t.entrance != nil {
		_ = t.entrance.Close()
	}
	for _, p := range t.peers {
		_ = p.conn.Close()
	}
}
