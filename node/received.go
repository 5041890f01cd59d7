package node

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/node/rundir"
)

// reportedGaps is how many missing ranges a node's report spells out.
const reportedGaps = 3

// receivedFile is a sink's copy of the input. It gets its final name only when whole.
type receivedFile struct {
	folder  string
	partial *os.File
	// hasEnd is set by the block that the source marked as the last.
	hasEnd bool
	// gaps lists the missing ranges. The last, openGap, may still grow.
	gaps    *os.File
	openGap *rundir.Range
	kept    rundir.Delivery
}

func createReceivedFile(dir rundir.Dir, sink string) (*receivedFile, error) {
	f := &receivedFile{folder: dir.Sink(sink, "")}
	if err := os.MkdirAll(f.folder, 0o777); err != nil {
		return nil, err
	}
	// A sink that is started again must not pass its earlier results off as new.
	for _, name := range []string{rundir.WholeOutput, rundir.MissingRanges} {
		if err := os.Remove(f.path(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	var err error
	if f.partial, err = os.Create(f.path(rundir.PartialOutput)); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *receivedFile) path(name string) string { return filepath.Join(f.folder, name) }

func (f *receivedFile) write(block coding.Block, offset int64) error {
	if _, err := f.partial.WriteAt(block.Payload, offset); err != nil {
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
	f.openGap = &gap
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
		if f.gaps, err = os.Create(f.path(rundir.MissingRanges)); err != nil {
			return err
		}
		heading = "start,end\n"
	}
	_, err = fmt.Fprintf(f.gaps, "%s%d,%d\n", heading, f.openGap.Start, f.openGap.End)
	return err
}

// close settles a file of the given size, whose bytes from reached on were
// never announced. An earlier error keeps it from counting as whole.
func (f *receivedFile) close(err error, size, reached int64) (rundir.Delivery, error) {
	if reached < size {
		err = errors.Join(err, f.lacks(rundir.Range{Start: reached, End: size}))
	}
	err = errors.Join(err, f.writeGap())
	if f.gaps != nil {
		err = errors.Join(err, f.gaps.Close())
	}
	f.kept.Output = rundir.PartialOutput
	if !f.hasEnd || f.openGap != nil {
		return f.kept, errors.Join(err, f.partial.Truncate(size), f.partial.Close())
	}
	// Some file systems report a full disk only now.
	if err = errors.Join(err, f.partial.Sync(), f.partial.Close()); err == nil {
		err = os.Rename(f.path(rundir.PartialOutput), f.path(rundir.WholeOutput))
	}
	if err == nil {
		f.kept.Output = rundir.WholeOutput
	}
	return f.kept, err
}
