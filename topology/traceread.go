package topology

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"golang.org/x/text/unicode/norm"

	"github.com/multishot-net/multishot/internal/textfile"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/setting"
	"github.com/multishot-net/multishot/topology/internal/tracefile"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// KeepTraces returns options under which every load reads a trace's file only the first time. So
// the runs of a study share one copy, and an edit of the file does not reach the later ones.
func (o Options) KeepTraces() Options {
	if o.traces == nil {
		o.traces = &traceCache{}
	}
	return o
}

// A traceCache holds traces by their name and rows, or by their path alone.
type traceCache struct {
	mutex  sync.Mutex
	traces map[writtenTrace]notedTrace
}

type notedTrace struct {
	*Trace
	notes phrase.Notes
}

// A traceReader reads the traces of one topology.
type traceReader struct {
	*traceCache
	// file is the topology's, or "" if the traces must come with their rows.
	file  string
	notes phrase.Notes
	used  map[*Trace]bool
	// savedBytes is what the used traces add to a saved topology.
	savedBytes int
}

// read returns nil for a trace that is wrong.
func (r *traceReader) read(s setting.Value) *Trace {
	source := r.locate(s)
	if s.Err() != nil {
		return nil
	}
	trace, err := r.load(source)
	if err != nil {
		s.Fail("cannot be used: %v", err)
		return nil
	}
	if !r.used[trace.Trace] {
		if r.used == nil {
			r.used = map[*Trace]bool{}
		}
		r.used[trace.Trace], r.notes = true, append(r.notes, trace.notes...)
		r.savedBytes += len(trace.rows.Text)
	}
	if r.savedBytes > maxSavedTraceBytes {
		s.Fail("brings the traces to more than %d MiB as they are saved, which is the limit; use fewer or shorter ones",
			maxSavedTraceBytes>>20)
	}
	return trace.Trace
}

// locate returns a trace's name and rows, or else its path as the name.
func (r *traceReader) locate(s setting.Value) (source writtenTrace) {
	if s.Given() && s.Tree.Kind == yamltree.Map {
		traceKeys.Decode(s, &source)
		if source.rows == "" {
			s.Fail("has no rows; give them, or name a file, like trace: lte.down")
		}
		return source
	}
	path := setting.Read(s, "", asTyped)
	switch {
	case r.file == "" || path == "":
		s.Fail("must be a trace's file in a topology file, and elsewhere a mapping with its rows")
	case s.Tree.Origin == r.file && !filepath.IsAbs(path):
		path = filepath.Join(filepath.Dir(r.file), path)
	}
	return writtenTrace{name: filepath.Clean(path)}
}

func (c *traceCache) load(source writtenTrace) (notedTrace, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if trace, known := c.traces[source]; known {
		return trace, nil
	}
	name, origin, text := source.name, "rows", source.rows
	if text == "" {
		var err error
		text, err = readTraceFile(source.name)
		if err != nil {
			return notedTrace{}, err
		}
		name, origin = traceName(source.name), source.name
	}
	rows, notes, err := tracefile.Parse(origin, text)
	if err != nil {
		return notedTrace{}, err
	}
	if c.traces == nil {
		c.traces = map[writtenTrace]notedTrace{}
	}
	c.traces[source] = notedTrace{newTrace(name, rows), notes}
	return c.traces[source], nil
}

// traceName makes a file's name one that a topology can hold.
func traceName(path string) string {
	name := strings.Join(strings.FieldsFunc(filepath.Base(path), phrase.Unprintable), " ")
	name = strings.ToValidUTF8(name[:min(len(name), phrase.LongestName)], "")
	return norm.NFC.String(strings.TrimSpace(name))
}

func readTraceFile(path string) (string, error) {
	switch info, err := os.Stat(path); {
	case errors.Is(err, fs.ErrNotExist):
		return "", fmt.Errorf("there is no file %s; a path counts from the topology's folder, "+
			"and in a flag from the working folder", phrase.Quote(path))
	case err != nil:
		return "", err
	case !info.Mode().IsRegular():
		return "", fmt.Errorf("%s is not a regular file; save the trace as one", phrase.Quote(path))
	case info.Size() > maxTraceBytes:
		return "", fmt.Errorf("%s is larger than %d MiB, which is the limit; use a part of it", path, maxTraceBytes>>20)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

// follow gives a link its trace, and the trace's means as its values.
func (r *traceReader) follow(s setting.Value, link *Link) {
	if link.Changes != nil {
		s.Fail("stands in place of changes, but the link has both; remove one")
	}
	link.Trace = r.read(s)
	if link.Trace == nil {
		return
	}
	*link = link.with(link.Trace.means)
	if key, problem := link.with(link.Trace.extremes).impossibility(); problem != "" {
		s.Fail("leaves a link whose %s is %s", key, problem)
	}
}
