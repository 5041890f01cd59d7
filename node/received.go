package node

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/rundir"
)

// reportedGaps is how many missing ranges a node's report spells out.
const reportedGaps = 3

const (
	gapsHeading = "start,end\n"
	// unknownGaps is the list while the sink runs, so it is what a kill or a full disk leaves.
	unknownGaps = gapsHeading + "unknown,unknown\n"
	gapsDraft   = rundir.MissingRanges + "~"
)

// receivedFile is a sink's copy of the input. It gets its final name only when whole.
type receivedFile struct {
	folder string
	// partial is nil until the stream starts.
	partial *os.File
	// hasEnd is set by the block that the source marked as the last.
	hasEnd bool
	// spoilt is set by a failed write, which may have left any part of its block.
	spoilt bool
	// gaps is a draft of the missing ranges. The last, openGap, may still grow.
	gaps    *os.File
	openGap *rundir.Range
	kept    rundir.Delivery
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

func (f *receivedFile) write(block coding.Block, offset int64) error {
	if err := f.start(); err != nil {
		return err
	}
	if _, err := f.partial.WriteAt(block.Payload, offset); err != nil {
		f.spoilt = true
		return err
	}
	f.hasEnd = f.hasEnd || block.Last
	return nil
}

// lacks records a missing range. Ranges come in order.
func (f *receivedFile) lacks(gap rundir.Range) error {
	if f.openGap != nil && f.openGap.End == gap.Start {
		f.openGap.End = gap.End
		return nil
	}
	err := f.writeGap()
	f.openGap, f.spoilt = &gap, f.spoilt || err != nil
	return err
}

func (f *receivedFile) writeGap() (err error) {
	if f.openGap == nil {
		return nil
	}
	if f.kept.MissingRanges++; len(f.kept.Missing) < reportedGaps {
		f.kept.Missing = append(f.kept.Missing, *f.openGap)
	}
	heading := ""
	if f.gaps == nil {
		if f.gaps, err = os.Create(f.path(gapsDraft)); err != nil {
			return err
		}
		heading = gapsHeading
	}
	_, err = fmt.Fprintf(f.gaps, "%s%d,%d\n", heading, f.openGap.Start, f.openGap.End)
	return err
}

// close settles a file of the given size, whose bytes from reached on were
// never announced. An earlier error keeps it from counting as whole.
func (f *receivedFile) close(err error, size, reached int64) (rundir.Delivery, error) {
	if f.partial == nil && f.holdsEarlierStream() {
		return f.kept, err
	}
	if startErr := f.start(); startErr != nil {
		return f.kept, errors.Join(err, startErr)
	}
	if reached < size {
		err = errors.Join(err, f.lacks(rundir.Range{Start: reached, End: size}))
	}
	err = errors.Join(err, f.writeGap())
	f.kept.Output = rundir.PartialOutput
	if !f.hasEnd || f.openGap != nil || f.spoilt {
		// Some file systems report a full disk only now.
		err = errors.Join(err, f.partial.Sync())
		return f.kept, errors.Join(f.settleGaps(err), f.partial.Truncate(size), f.partial.Close())
	}
	if err = errors.Join(err, f.partial.Sync(), f.partial.Close()); err == nil {
		err = os.Rename(f.path(rundir.PartialOutput), f.path(rundir.WholeOutput))
	}
	if err != nil {
		return f.kept, err
	}
	f.kept.Output = rundir.WholeOutput
	return f.kept, os.Remove(f.path(rundir.MissingRanges))
}

func (f *receivedFile) holdsEarlierStream() bool {
	_, whole := os.Stat(f.path(rundir.WholeOutput))
	_, partial := os.Stat(f.path(rundir.PartialOutput))
	return whole == nil || partial == nil
}

// settleGaps publishes the draft, unless an error may have made it untrue.
func (f *receivedFile) settleGaps(err error) error {
	if f.gaps != nil {
		err = errors.Join(err, f.gaps.Close())
	}
	if f.gaps != nil && err == nil && !f.spoilt {
		return os.Rename(f.path(gapsDraft), f.path(rundir.MissingRanges))
	}
	f.kept.Missing, f.kept.MissingRanges = nil, 0
	_ = os.Remove(f.path(gapsDraft)) // there may be none
	return err
}
