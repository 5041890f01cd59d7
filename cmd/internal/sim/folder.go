package sim

import (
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
	"strings"

	"github.com/multishot-net/multishot/cmd/internal/shard"
	"github.com/multishot-net/multishot/internal/atomicfile"
	"github.com/multishot-net/multishot/internal/textfile"
)

// The files of a result's folder.
const (
	resultFile   = "sim.json"
	tableFile    = "sim.csv"
	plotFile     = "sim.svg"
	failuresFile = "failures.jsonl"
)

// Save writes the result's files into a folder. The file of failing cases is
// left out if there are none.
func (r *Result) Save(dir string) error {
	err := errors.Join(
		writeFile(dir, resultFile, func(w io.Writer) error { return json.NewEncoder(w).Encode(r) }),
		writeFile(dir, tableFile, r.WriteCSV),
		writeFile(dir, plotFile, Results{r}.chart().WriteSVG))
	if err != nil || r.Study.Save == 0 || !slices.ContainsFunc(r.Outcomes, func(o Outcome) bool { return o.sum().Failures > 0 }) {
		return err
	}
	return writeFile(dir, failuresFile, r.writeFailures)
}

func writeFile(dir, name string, write func(io.Writer) error) error {
	return atomicfile.Write(filepath.Join(dir, name), atomicfile.Public, write)
}

// WriteCSV repeats the code in each row, so that tables of several studies can be joined.
func (r *Result) WriteCSV(w io.Writer) error { return csv.NewWriter(w).WriteAll(r.table()) }

func (r *Result) table() [][]string {
	table := [][]string{strings.Split("insertions,deletions,trials,failures,wrong,failure_rate,failure_rate_low,"+
		"failure_rate_high,bound,heuristic_bound,region,stop,decoder,seed,shard,shards,q,m,s,shots,nt,k,r,complementary,format", ",")}
	p := r.Study.Code.Params()
	decimal := func(x float64) string { return strconv.FormatFloat(x, 'g', 6, 64) }
	for _, row := range r.Rows() {
		table = append(table, []string{
			fmt.Sprint(row.Insertions), fmt.Sprint(row.Deletions), fmt.Sprint(row.Trials), fmt.Sprint(row.Failures), fmt.Sprint(row.Wrong),
			decimal(row.Rate), decimal(row.Low), decimal(row.High), decimal(row.Bound), decimal(row.HeuristicBound),
			row.Region, string(row.Stop), string(row.Decoder), fmt.Sprint(row.Seed), fmt.Sprint(r.Shard.Index), fmt.Sprint(r.Shard.Count),
			fmt.Sprint(p.Q), fmt.Sprint(p.M), fmt.Sprint(p.S), fmt.Sprint(len(p.Nt)), JoinNumbers(p.Nt, " "), JoinNumbers(p.K, " "), fmt.Sprint(p.R), fmt.Sprint(p.Complementary),
			fmt.Sprint(row.Format),
		})
	}
	return table
}

// writeFailures draws the first failing trials of each point again.
func (r *Result) writeFailures(w io.Writer) error {
	for _, o := range r.Outcomes {
		worker, err := newWorker(r.Study, o.Point)
		if err != nil {
			return err
		}
		left := r.Study.Save
		for position, lane := range o.Lanes {
			for _, index := range lane.Failed[:min(left, len(lane.Failed))] {
				record, err := worker.record(o.lane(r.Shard, position), index)
				if err != nil {
					return err
				}
				if err := record.Write(w); err != nil {
					return err
				}
				left--
			}
		}
	}
	return nil
}

// load reads the result in a folder.
func load(dir string) (*Result, error) {
	path := filepath.Join(dir, resultFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s holds no %s; name the --out folders of shards that have finished", dir, resultFile)
	}
	if err != nil {
		return nil, err
	}
	r, err := parseResult(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

func parseResult(data []byte) (*Result, error) {
	damaged := func(err error) error {
		return fmt.Errorf("the file is damaged (%w); copy or run that shard again", err)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	var version struct{ Format int }
	if err := json.Unmarshal([]byte(text), &version); err != nil {
		return nil, damaged(err)
	}
	if version.Format != format {
		return nil, fmt.Errorf("the file has format %d, but this program reads format %d; merge with the release that wrote it", version.Format, format)
	}
	var r Result
	if err := json.Unmarshal([]byte(text), &r); err != nil {
		return nil, damaged(err)
	}
	if err := r.check(); err != nil {
		return nil, damaged(err)
	}
	return &r, nil
}

// check makes sure that a run of the study could have given the result.
func (r *Result) check() error {
	if err := r.Study.Check(); err != nil {
		return err
	}
	points := r.Study.Points()
	if !r.Shard.Valid() || len(r.Outcomes) > len(points) {
		return fmt.Errorf("shard %s with %d of %d points", r.Shard, len(r.Outcomes), len(points))
	}
	for i, o := range r.Outcomes {
		if o.Point != points[i] || !o.Interrupted && !o.finishes(r.Shard) {
			return fmt.Errorf("the counts of point %d do not fit the study", i+1)
		}
	}
	return nil
}

// finishes reports whether the lanes are a whole share of the point.
func (o Outcome) finishes(part shard.Shard) bool {
	lanes, _, left := o.share(part)
	for _, lane := range o.Lanes {
		if lane.Trials < 1 || lane.Trials > left || lane.Failures > lane.Trials ||
			lane.Wrong < 0 || lane.Wrong > lane.Failures || int64(len(lane.Failed)) > lane.Failures {
			return false
		}
		left -= lane.Trials
		if o.MaxFailures > 0 && (lane.Failures > 1 || lane.Failures == 0 && left > 0) {
			return false
		}
	}
	count := int64(len(o.Lanes))
	return count <= lanes && (left == 0 || o.MaxFailures > 0 && count == lanes)
}
