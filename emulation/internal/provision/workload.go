package provision

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/setup"
	"github.com/multishot-net/multishot/topology"
)

// Workload is what the user asked to send. At most one of Input, Size,
// Codewords and Duration is set.
type Workload struct {
	// Input is a file, or "-" for Stdin.
	Input     string
	Stdin     io.Reader
	Size      int64
	Codewords int
	Duration  time.Duration
	// IsLive is for a tunnel.
	IsLive bool
}

// InputError is the fault of what the user gave, found before any node started.
type InputError = setup.InputError

func refuse(err error) error { return &InputError{Err: err} }

// SpooledInput is the name of the copy that is made of an input that can be read only once.
const SpooledInput = "input"

// The default workload is the most codewords within all of these.
const (
	defaultCodewords = 1000
	defaultBytes     = 64 << 20
	defaultTraffic   = 1 << 30
	defaultDuration  = 10 * time.Second
	fewestCodewords  = 4
)

// mostYears keeps network times within 64 bits of nanoseconds.
const mostYears = 100

// Choose settles the payload. An input that is not a regular file is copied into dir.
func (n *Network) Choose(ctx context.Context, w Workload, dir rundir.Dir) (err error) {
	perCodeword, most := int64(coding.PayloadSize(n.Code)), n.MostCodewords()
	tooLong := refuse(fmt.Errorf("a run of this network has at most %d codewords, which with this code carry %d bytes; send less, or raise code.s",
		most, most*perCodeword))
	switch {
	case w.Size < 0 || w.Codewords < 0 || w.Duration < 0:
		return refuse(errors.New("the size, the number of codewords and the duration cannot be negative"))
	case w.IsLive:
		return n.chooseLive(w)
	case w.Duration > 0 && (w.Input != "" || w.Size > 0 || w.Codewords > 0):
		return refuse(errors.New("a duration is for generated data, in place of an input, a size or codewords"))
	case w.Duration > 0 && n.Virtual && n.Timing.Offered == 0:
		return refuse(errors.New("no link has a rate and there is no load, so on the virtual clock no time passes; " +
			"give one of those, or --codewords in place of --duration"))
	case w.Duration > 0 && n.Virtual && n.losesItsPaceWithin(w.Duration):
		return refuse(errors.New("changes lift the rates of all links, and on the virtual clock no time passes from " +
			"then on; give a load like 20Mbit, or --codewords in place of --duration"))
	case w.Duration > mostYears*year:
		return refuse(fmt.Errorf("the duration is over the limit of %d years", mostYears))
	case w.Input != "" && (w.Size > 0 || w.Codewords > 0) || w.Size > 0 && w.Codewords > 0:
		return refuse(errors.New("give only one of an input, a size and a number of codewords"))
	case perCodeword == 0:
		return refuse(fmt.Errorf("a message of %d symbols of F_%d holds less than a byte; raise code.k, code.s or code.m",
			n.Code.MessageLength(), n.Topology.Code.Q))
	case w.Input != "" && !coding.Tagged(n.Code):
		return refuse(fmt.Errorf("a message of this code holds %d bytes, too few for the tag that keeps a file right; "+
			"raise code.s, or send generated data with --size", perCodeword))
	case int64(w.Codewords) > most:
		return tooLong
	case w.Input != "":
		err = n.chooseInput(ctx, w, dir, most*perCodeword)
	case w.Duration > 0:
		n.size, n.duration = most*perCodeword, w.Duration
	case w.Size > 0:
		n.size = w.Size
	case w.Codewords > 0:
		n.size = int64(w.Codewords) * perCodeword
	default:
		n.size = n.defaultCodewords() * perCodeword
	}
	attempts := float64(n.Codewords()) * float64(1+n.Topology.Retries)
	years := attempts * max(n.Timing.Interval, n.slowestPeriod) / year.Seconds()
	switch {
	case err != nil:
		return err
	case n.Codewords() > most:
		err = tooLong
	case years > mostYears:
		err = refuse(fmt.Errorf("this run could take %.3g years of the network's time, and the limit is %d; send less, or raise the rates or the load", years, mostYears))
	default:
		err = n.chooseKeys()
	}
	if err != nil {
		return errors.Join(err, n.RemoveSpooled())
	}
	return nil
}

// losesItsPaceWithin says whether a time comes at which neither a load nor a rate holds the source back.
func (n *Network) losesItsPaceWithin(duration time.Duration) bool {
	var courses []nettime.Course
	var changes []topology.Change
	for _, l := range n.slowestLinks() {
		courses, changes = append(courses, l.Course(math.MaxInt)), append(changes, l.Changes...)
	}
	liftsTheLastRate := func(c topology.Change) bool {
		hasRateThen := func(course nettime.Course) bool { return course.Transmission(float64(c.At.After), 1) > 0 }
		return c.At.After < duration && !slices.ContainsFunc(courses, hasRateThen)
	}
	return !n.Timing.Paced && slices.ContainsFunc(changes, liftsTheLastRate)
}

// Codewords returns how many the payload takes. With a duration that is only a guess.
func (n *Network) Codewords() int64 {
	codewords := coding.Blocks(n.Code, n.size)
	if n.duration > 0 {
		return int64(min(float64(codewords), math.Ceil(n.duration.Seconds()/n.codewordSeconds())))
	}
	return codewords
}

// HasLength says whether Codewords is known in advance.
func (n *Network) HasLength() bool { return !n.isLive && n.duration == 0 }

// Payload returns the bytes that a codeword carries, unless the run is a tunnel.
func (n *Network) Payload(codeword int) int64 {
	full := int64(coding.PayloadSize(n.Code))
	return min(full, n.size-int64(codeword)*full)
}

// MostCodewords bounds the journals of the source and the sinks together, which
// the runner holds at the end.
func (n *Network) MostCodewords() int64 {
	var journals int64
	for _, node := range n.Topology.Nodes {
		if node.Role != topology.Relay {
			journals++
		}
	}
	return rundir.MaxCodewords / journals
}

// defaultCodewords is part of what a seed fixes, so its measure of a link never
// changes: a byte for each symbol of the longest packet, and a flood's dimensions.
func (n *Network) defaultCodewords() int64 {
	var (
		traffic int64
		slowest time.Duration
	)
	longest := slices.Max(n.Topology.Code.Nt) + n.Topology.Code.S*n.Topology.Code.M
	for _, link := range n.Topology.Links {
		packets := link.Capacity
		for _, attack := range n.attacks[link.From] {
			packets += attack.ExtraPackets(0)
		}
		traffic += int64(packets * longest * n.Code.Shots())
		if link.Rate > 0 {
			slowest = max(slowest, time.Duration(float64(8*packets*longest)/link.Rate*float64(time.Second)))
		}
	}
	count := min(defaultCodewords, defaultBytes/int64(coding.PayloadSize(n.Code)), defaultTraffic/traffic)
	each := slowest * time.Duration(n.Code.Shots())
	if n.Timing.Interval > n.Timing.Period {
		each = max(each, nettime.Round(1e9*n.Timing.Interval))
	}
	if each > 0 {
		count = min(count, int64(defaultDuration/each))
	}
	return max(count, fewestCodewords)
}

func (n *Network) chooseInput(ctx context.Context, w Workload, dir rundir.Dir, limit int64) error {
	if w.Input == "-" {
		if w.Stdin == nil {
			return refuse(errors.New(`the input is "-", but there is no standard input`))
		}
		return n.spool(ctx, dir, limit, func() (io.ReadCloser, error) { return io.NopCloser(w.Stdin), nil })
	}
	info, err := os.Stat(w.Input)
	switch {
	case err != nil:
		return refuse(fmt.Errorf("the input: %w", err))
	case info.IsDir():
		return refuse(fmt.Errorf("the input %s is a folder; send one file, such as an archive of it", w.Input))
	case info.Mode()&os.ModeDevice != 0 && w.Input != os.DevNull && w.Input != "/dev/stdin":
		return refuse(fmt.Errorf("the input %s is a device, which may never end; pipe a part of it to --input -", w.Input))
	}
	path, err := filepath.EvalSymlinks(w.Input)
	// Files under /proc claim to be empty, and other processes cannot open a pipe again.
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return n.spool(ctx, dir, limit, func() (io.ReadCloser, error) { return os.Open(w.Input) })
	}
	file, err := os.Open(path)
	if err != nil {
		return refuse(fmt.Errorf("the input: %w", err))
	}
	n.size = info.Size()
	n.file, err = filepath.Abs(path)
	return errors.Join(err, file.Close())
}

// spool copies a stream, so that the source can repeat it and the sinks can measure their damage.
func (n *Network) spool(ctx context.Context, dir rundir.Dir, limit int64, open func() (io.ReadCloser, error)) error {
	path, err := filepath.Abs(dir.Path(SpooledInput))
	if err != nil {
		return err
	}
	spooled, err := os.Create(path)
	if err != nil {
		return err
	}
	var size int64
	copied := make(chan error, 1)
	// Nothing can interrupt the opening or reading of a pipe, so it may be left waiting.
	go func() {
		stream, err := open()
		if err != nil {
			copied <- refuse(err)
			return
		}
		size, err = io.Copy(spooled, io.LimitReader(stream, limit+1))
		copied <- errors.Join(err, stream.Close())
	}()
	select {
	case err = <-copied:
		n.size = size
	case <-ctx.Done():
		err = context.Cause(ctx)
	}
	if err = errors.Join(err, spooled.Close()); err != nil {
		return errors.Join(fmt.Errorf("reading the input: %w", err), os.Remove(path))
	}
	n.file, n.spooled = path, true
	return nil
}

// RemoveSpooled removes the copy of the input, if one was made.
func (n *Network) RemoveSpooled() error {
	if !n.spooled {
		return nil
	}
	return os.Remove(n.file)
}
