// Package explain finds where a codeword's insertions and deletions arose.
//
// It takes the nodes in their order, and keeps the span of all packets that are still on their way to
// the sink. Each loss and each node changes how many of the source's dimensions that span lacks, and
// how many foreign ones it has. Those changes are the causes, and so they add up to the sink's damage.
package explain

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"

	"github.com/multishot-net/multishot/internal/csvtext"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// A Run is the folder of a run's results.
type Run struct {
	Dir      string
	Summary  *report.Summary
	Topology *topology.Topology
	Code     *lilrs.Code
	// Sinks are those to explain, in the topology's order. At first they are all.
	Sinks []string
}

// Open reads a run's summary and its topology.
func Open(dir string) (r *Run, err error) {
	const stackResults = "results"
	r = &Run{Dir: dir, Summary: new(report.Summary)}
	text, err := os.ReadFile(r.path(rundir.Summary))
	if errors.Is(err, fs.ErrNotExist) {
		r.Dir = r.path(stackResults)
		text, err = os.ReadFile(r.path(rundir.Summary))
	}
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil, fmt.Errorf("%s is not the folder of one run, which has a %s; a study has those under runs/",
			dir, rundir.Summary)
	}
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(text, r.Summary)
	if err == nil && r.Summary.Format == 0 {
		err = errors.New("it states no format")
	}
	if err != nil {
		return nil, fmt.Errorf("%s is not a run's summary: %w", r.path(rundir.Summary), err)
	}
	if r.Summary.Format > report.Format {
		return nil, fmt.Errorf("%s has format %d, and this release reads up to %d",
			r.path(rundir.Summary), r.Summary.Format, report.Format)
	}
	if r.Topology, err = topology.Load(r.path(rundir.SavedTopology), topology.Options{}); err != nil {
		return nil, err
	}
	for _, node := range r.Topology.Nodes {
		if node.Role == topology.Sink {
			r.Sinks = append(r.Sinks, node.Name)
		}
	}
	r.Code, err = lilrs.New(lilrs.Params(r.Topology.Code))
	return r, err
}

func (r *Run) path(name string) string { return filepath.Join(r.Dir, name) }

// A turn is one codeword at one sink.
type turn struct {
	sink     string
	codeword int
}

// A row is one of codewords.csv. Its damage is rundir.Unknown if the sink could not measure it.
type row struct {
	attempt int
	damage
	outcome report.Outcome
}

// eachRow reads those of the run's Sinks from a codewords.csv, where a turn's rows follow each other.
func (r *Run) eachRow(ctx context.Context, dir string, visit func(turn, row)) error {
	path := filepath.Join(dir, rundir.Codewords)
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	sinks := map[string]string{}
	for _, sink := range r.Sinks {
		sinks[csvtext.Cell(sink)] = sink
	}
	reader := csv.NewReader(file)
	reader.ReuseRecord = true
	for line := 1; ctx.Err() == nil; line++ {
		cells, err := reader.Read()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return fmt.Errorf("%s: %w", path, err)
		case line == 1 || sinks[cells[0]] == "":
			continue
		}
		codeword, parsed, isValid := parseRow(cells)
		if !isValid {
			return fmt.Errorf("%s:%d: this is not the row of an attempt", path, line)
		}
		visit(turn{sinks[cells[0]], codeword}, parsed)
	}
	return ctx.Err()
}

func parseRow(cells []string) (codeword int, r row, isValid bool) {
	const columns, mostAttempts = 6, 1 << 16
	if len(cells) < columns {
		return 0, r, false
	}
	numbers := [...]int{rundir.Unknown, rundir.Unknown, rundir.Unknown, rundir.Unknown}
	for i, cell := range cells[1 : columns-1] {
		if number, err := strconv.Atoi(cell); err == nil {
			numbers[i] = number
		} else if cell != "" {
			return 0, r, false
		}
	}
	r = row{numbers[1], damage{numbers[2], numbers[3]}, report.Outcome(cells[columns-1])}
	return numbers[0], r, numbers[0] >= 0 && r.attempt > 0 && r.attempt < mostAttempts
}

// rowsOf returns the rows of some codewords, whose numbers rise.
func (r *Run) rowsOf(ctx context.Context, dir string, codewords []int) (map[turn][]row, error) {
	rows := map[turn][]row{}
	return rows, r.eachRow(ctx, dir, func(t turn, attempt row) {
		if _, isWanted := slices.BinarySearch(codewords, t.codeword); isWanted {
			rows[t] = append(rows[t], attempt)
		}
	})
}

// Failures returns the codewords whose last attempt failed at one of the Sinks, in their order.
func (r *Run) Failures(ctx context.Context) (codewords []int, err error) {
	var latest turn
	hasFailed := false
	err = r.eachRow(ctx, r.Dir, func(t turn, attempt row) {
		if t == latest && hasFailed {
			codewords = codewords[:len(codewords)-1]
		}
		latest, hasFailed = t, attempt.outcome != report.Decoded
		if hasFailed {
			codewords = append(codewords, t.codeword)
		}
	})
	slices.Sort(codewords)
	return slices.Compact(codewords), err
}

// Sample spreads over the codewords, from the first on, as many as memory allows to watch.
func (r *Run) Sample(codewords []int) (sample []int) {
	const mostCodewords, mostBytes = 100, 256 << 20
	bytes := 0
	for _, link := range r.Topology.Links {
		bytes += link.Capacity * r.Code.Shots() * r.Code.PacketLength(0) * (1 + r.Topology.Retries)
	}
	count := min(len(codewords), mostCodewords, max(1, mostBytes/bytes))
	for i := range count {
		sample = append(sample, codewords[i*len(codewords)/count])
	}
	return sample
}
