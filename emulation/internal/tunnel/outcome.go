package tunnel

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
	"time"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/socket"
	"github.com/multishot-net/multishot/report"
)

// An Outcome is a tunnel as the application saw it.
type Outcome struct {
	// Ready is when it began to take traffic.
	Ready time.Time
	// Sizes holds the application's bytes in each codeword, and Bytes their sum.
	Sizes []uint32
	Bytes int64
	// Datagrams and Sinks are nil for a pipe.
	Datagrams *report.Datagrams
	Sinks     map[string]*report.SinkDatagrams
	// Shortfalls say what did not arrive although it had to.
	Shortfalls, Notes []string
}

// datagrams includes those that the kernel dropped at the socket, which is a part of the queue.
func (t *Tunnel) datagrams() (d report.Datagrams) {
	if t.isPipe() {
		return d
	}
	received, dropped := t.queue.counts()
	unread := int64(socket.Overflows(t.entrance))
	if atEnd := t.overflowsAtEnd.Load(); atEnd != nil {
		unread = int64(*atEnd)
	}
	return report.Datagrams{Received: received + unread, Dropped: dropped + unread, Replies: t.replies.Load()}
}

func (t *Tunnel) outcome() (*Outcome, error) {
	out := &Outcome{Ready: t.ready}
	err := out.readSizes(t.Dir.Path(sizesFile))
	if !t.isPipe() {
		out.Datagrams, out.Sinks = new(t.datagrams()), map[string]*report.SinkDatagrams{}
	}
	for _, o := range t.outlets {
		if d := out.Datagrams; d != nil {
			out.Sinks[o.sink] = &report.SinkDatagrams{
				Delivered: o.total.Delivered, Lost: d.Received - d.Dropped - o.total.Delivered,
				Latency: o.total.Latency(),
			}
		}
		switch written := human.Plural(o.total.Bytes, "byte"); {
		case o.destination == nil:
		case errors.Is(o.end, syscall.EPIPE):
			out.Notes = append(out.Notes,
				fmt.Sprintf("The reader of sink %q closed its pipe, after about %s.", o.sink, written))
		case o.end == nil && t.isPipe() && !t.queue.isSpent():
			out.Shortfalls = append(out.Shortfalls, fmt.Sprintf("the source ended before its input, after %s", written))
		case errors.Is(o.end, errLost):
			out.Shortfalls = append(out.Shortfalls,
				fmt.Sprintf("sink %q lost a codeword for good, so its output ends after %s", o.sink, written))
		case o.unsent != nil:
			out.Notes = append(out.Notes, fmt.Sprintf("Sink %q lost datagrams at its socket: %v.", o.sink, o.unsent))
		case o.end != nil:
			err = errors.Join(err, fmt.Errorf("delivering what sink %q received: %w", o.sink, o.end))
		}
	}
	if t.isAtLimit {
		out.Shortfalls = append(out.Shortfalls, fmt.Sprintf(
			"the tunnel ended at its limit of %s; start it again, and raise --flush for fewer codewords",
			human.Plural(t.MostCodewords, "codeword")))
	}
	return out, err
}

func (out *Outcome) readSizes(path string) error {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) { // the network never got ready
		return nil
	}
	out.Sizes = make([]uint32, len(data)/4)
	for i := range out.Sizes {
		out.Sizes[i] = binary.BigEndian.Uint32(data[4*i:])
		out.Bytes += int64(out.Sizes[i])
	}
	return errors.Join(err, os.Remove(path))
}
