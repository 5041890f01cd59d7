package node

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"

	"github.com/multishot-net/multishot/internal/atomicfile"
	"github.com/multishot-net/multishot/internal/rundir"
)

// reportedGaps is how many missing ranges a node's report spells out.
const reportedGaps = 3

const (
	gapsHeading = "start,end\n"
	// unknownGaps is the list while the sink runs, so it is what a kill or a full disk leaves.
	unknownGaps = gapsHeading + "unknown,unknown\n"
)

// receivedFile is a sink's copy of the input. It gets its final name only when whole.
type receivedFile struct {
	folder string
	// partial is nil until the stream starts.
	partial *os.File
	// isSpoilt is set by a failed write, which may have left any part of its block.
	isSpoilt bool
}

// createReceivedFile leaves an earlier stream's files as they are.
func createReceivedFile(dir rundir.Dir, sink string) (*receivedFile, error) {
	f := &receivedFile{folder: dir.Sink(sink, "")}
	return f, os.MkdirAll(f.folder, 0o777)
}

// start clears the way for a new stream, so that earlier results cannot pass for
// its own. It can be repeated.
func (f *receivedFile) start() (err error) {
	if f.partial != nil {
		return nil
	}
	for _, name := range []string{rundir.WholeOutput, rundir.PartialOutput, rundir.MissingRanges} {
		if err := os.Remove(f.path(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	if err := os.WriteFile(f.path(rundir.MissingRanges), []byte(unknownGaps), 0o666); err != nil {
		return err
	}
	f.partial, err = os.Create(f.path(rundir.PartialOutput))
	return err
}

func (f *receivedFile) path(name string) string { return filepath.Join(f.folder, name) }

func (f *receivedFile) write(payload []byte, offset int64) error {
	_, err := f.partial.WriteAt(payload, offset)
	f.isSpoilt = f.isSpoilt || err != nil
	return err
}

// close settles a file of the given size, which lacks the gaps.
func (f *receivedFile) close(size int64, gaps iter.Seq[rundir.Range]) (kept rundir.Delivery, err error) {
	hasStarted := f.partial != nil
	if !hasStarted && f.holdsEarlierStream() {
		return kept, nil
	}
	if err := f.start(); err != nil {
		return kept, err
	}
	kept.Output = rundir.PartialOutput
	// Some file systems report a full disk only at Sync or Close.
	err = errors.Join(f.partial.Truncate(size), f.partial.Sync(), f.partial.Close())
	if err != nil || f.isSpoilt {
		return kept, err
	}
	listed := kept
	for gap := range gaps {
		listed.MissingRanges++
		if len(listed.Missing) < reportedGaps {
			listed.Missing = append(listed.Missing, gap)
		}
	}
	switch {
	case listed.MissingRanges > 0:
		if err := f.writeGaps(gaps); err != nil {
			return kept, err
		}
		return listed, nil
	case !hasStarted: // not even the size is known
		return kept, nil
	}
	if err := os.Rename(f.path(rundir.PartialOutput), f.path(rundir.WholeOutput)); err != nil {
		return kept, err
	}
	return rundir.Delivery{Output: rundir.WholeOutput}, os.Remove(f.path(rundir.MissingRanges))
}

func (f *receivedFile) holdsEarlierStream() bool {
	_, whole := os.Stat(f.path(rundir.WholeOutput))
	_, partial := os.Stat(f.path(rundir.PartialOutput))
	return whole == nil || partial == nil
}

func (f *receivedFile) writeGaps(gaps iter.Seq[rundir.Range]) error {
	return atomicfile.Write(f.path(rundir.MissingRanges), atomicfile.Public, func(w io.Writer) error {
		lines := bufio.NewWriter(w) // it keeps the first error for Flush
		fmt.Fprint(lines, gapsHeading)
		for gap := range gaps {
			fmt.Fprintf(lines, "%d,%d\n", gap.Start, gap.End)
		}
		return lines.Flush()
	})
}
