package sweep

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/cmd/internal/shard"
	"github.com/multishot-net/multishot/internal/stats"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

func newStudy(t *testing.T, repeats int, part shard.Shard, sets ...string) *Study {
	t.Helper()
	grid, err := ParseGrid([]string{"code.k=50,52"}, []string{"=once:", "again:retries=1"}, nil)
	require.NoError(t, err)
	study, err := NewStudy(grid, func(p Point) (*topology.Topology, error) {
		o := topology.Options{Set: sets}
		for _, setting := range p.Settings {
			o = o.With(setting.Origin, setting.Assignment)
		}
		return topology.Load("butterfly", o)
	}, 2, Workload{Codewords: 100}, repeats, part)
	require.NoError(t, err)
	return study
}

// pretend stands in for an emulation. Its figures follow from the seed and k.
func pretend(_ context.Context, job Job) (*report.Summary, error) {
	seed, failed := float64(job.Topology.Seed), job.Topology.Code.K[0]-50
	return &report.Summary{Codewords: 100, Repeatable: true, Sinks: map[string]report.Sink{"../t": {
		Decoded: 100 - failed, Failed: failed, FirstAttemptFailures: failed,
		GoodputBytesPerSecond: 10 + seed, Latency: &report.Percentiles{P50: seed / 7},
	}}}, os.WriteFile(filepath.Join(job.Dir, "summary.json"), nil, 0o600)
}

// finish runs a study to its end, and counts the runs that this took.
func finish(t *testing.T, dir string, study *Study) (result *Result, runs int) {
	t.Helper()
	s, err := Open(dir, study)
	require.NoError(t, err)
	defer s.Close()
	require.NoError(t, s.Run(t.Context(), 1, func(ctx context.Context, job Job) (*report.Summary, error) {
		runs++
		left, err := os.ReadDir(job.Dir)
		require.NoError(t, err)
		require.Empty(t, left)
		return pretend(ctx, job)
	}))
	return s.Result, runs
}

// saved returns a result's tables and plots.
func saved(t *testing.T, result *Result) map[string]string {
	t.Helper()
	dir, files := t.TempDir(), map[string]string{}
	require.NoError(t, result.Save(dir))
	require.NoError(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := os.ReadFile(filepath.Join(dir, path))
		files[path] = string(text)
		return err
	}))
	return files
}

func single(t *testing.T) map[string]string {
	t.Helper()
	result, _ := finish(t, t.TempDir(), newStudy(t, 3, shard.Whole))
	return saved(t, result)
}

func TestIntervalsMatchTheTables(t *testing.T) {
	result, _ := finish(t, t.TempDir(), newStudy(t, 3, shard.Whole))
	row := result.Rows()[0]
	// 11, 12 and 13 have a deviation of 1, and Student's t is 4.3027 at 2 degrees of freedom.
	assert.InDelta(t, 12, *row.Goodput.Value, 1e-12)
	assert.InDelta(t, 12+4.3027/1.73205, *row.Goodput.High, 1e-4)
	// No failure in 300: 1 - 0.025^(1/300).
	assert.InDelta(t, 0.012221, *row.FailureRate.High, 1e-6)
	assert.Equal(t, Estimate{}, row.Overhead)
	assert.InDelta(t, 0.02, *result.Rows()[1].FailureRate.Value, 1e-12)

	result, _ = finish(t, t.TempDir(), newStudy(t, 1, shard.Whole))
	assert.Nil(t, result.Rows()[0].Goodput.High, "one repeat has no interval")
}

func TestNotesNameTheirPointUnlessAllShareThem(t *testing.T) {
	study := newStudy(t, 1, shard.Whole)
	for _, point := range study.points {
		point.Notes = []string{"shared"}
	}
	study.points[3].Notes = []string{"shared", "own"}
	assert.Equal(t, []string{"shared", "at code.k=52, again, own"}, study.Notes())
}

func TestNamesStayTextAndInTheFolder(t *testing.T) {
	files := single(t)
	assert.Len(t, files, 2+len(plotted)+1)
	assert.Contains(t, files["sweep.csv"], "\n50,'=once,../t,1,3,")
	assert.Contains(t, files["runs.csv"], "\n52,again,../t,12,4,3,3,")
	assert.Contains(t, files["plots/"+topology.FileName("../t")+"/failure-rate-log.svg"], "upper limit")
}

func TestResumingRunsOnlyWhatIsLeft(t *testing.T) {
	dir := t.TempDir()
	for _, failure := range []error{nil, errors.New("a node died")} {
		s, err := Open(dir, newStudy(t, 2, shard.Whole))
		require.NoError(t, err)
		runs := 0
		require.Error(t, s.Run(t.Context(), 1, func(ctx context.Context, job Job) (*report.Summary, error) {
			summary, err := pretend(ctx, job)
			if runs++; runs == 3 {
				summary.Interrupted, err = failure == nil, failure
			}
			return summary, err
		}))
		assert.NotEmpty(t, saved(t, s.Result))
		require.NoError(t, s.Close())
	}
	result, runs := finish(t, dir, newStudy(t, 3, shard.Whole))
	assert.Equal(t, 12-4, runs)
	assert.Equal(t, single(t), saved(t, result))
}

func TestAFolderServesOneSweep(t *testing.T) {
	dir := t.TempDir()
	s, err := Open(dir, newStudy(t, 2, shard.Whole))
	require.NoError(t, err)
	_, err = Open(dir, newStudy(t, 2, shard.Whole))
	assert.ErrorContains(t, err, "another sweep is running")
	require.NoError(t, s.Close())
	larger := newStudy(t, 2, shard.Whole)
	larger.Workload.Codewords++
	for want, study := range map[string]*Study{
		"the topology": newStudy(t, 2, shard.Whole, "seed=5"), "--codewords": larger,
		"of 2 repeats": newStudy(t, 1, shard.Whole), "shard 1/1, not 1/2": newStudy(t, 2, shard.Shard{Index: 1, Count: 2}),
	} {
		_, err := Open(dir, study)
		assert.ErrorContains(t, err, want)
	}
}

func shards(t *testing.T, count int, sets ...string) (dirs []string) {
	t.Helper()
	for index := count; index > 0; index-- {
		dirs = append(dirs, t.TempDir())
		finish(t, dirs[len(dirs)-1], newStudy(t, 3, shard.Shard{Index: index, Count: count}, sets...))
	}
	return dirs
}

func TestShardsMergeIntoTheSingleSweep(t *testing.T) {
	for _, count := range []int{1, 5, 13} {
		merged, err := Merge(shards(t, count))
		require.NoError(t, err)
		assert.Equal(t, single(t), saved(t, merged))
		dir := t.TempDir()
		require.NoError(t, merged.SaveRuns(dir))
		_, runs := finish(t, dir, newStudy(t, 4, shard.Whole))
		assert.Equal(t, 4, runs, "a merged sweep can be given more repeats")
	}
}

func TestMergeRefusesWhatIsNotOneWholeSweep(t *testing.T) {
	dirs, unfinished, damaged := shards(t, 2), shards(t, 2)[1], shards(t, 2)[1]
	require.NoError(t, os.Remove(runDir(unfinished, 3)+".json"))
	require.NoError(t, os.WriteFile(runDir(damaged, 3)+".json", []byte(`{"run": 3`), 0o600))
	for want, second := range map[string][]string{
		"missing 1 of 2 shards (1/2)": nil,
		"both hold shard 2/2":         {dirs[0]},
		"differ in the topology":      shards(t, 2, "seed=2")[1:],
		"the number of shards":        shards(t, 3)[:1],
		"only 5 of its 6 runs":        {unfinished},
		"3.json is damaged":           {damaged},
		"holds no sweep.json":         {t.TempDir()},
	} {
		_, err := Merge(append(dirs[:1:1], second...))
		assert.ErrorContains(t, err, want)
	}
}

func TestFormat1SampleGivesItsTables(t *testing.T) {
	result, err := Merge([]string{"testdata/format1"})
	require.NoError(t, err)
	for _, name := range []string{"sweep.csv", "runs.csv"} {
		sample, err := os.ReadFile("testdata/format1/" + name)
		require.NoError(t, err)
		want, got := strings.Split(strings.TrimSpace(string(sample)), "\n"), strings.Split(strings.TrimSpace(saved(t, result)[name]), "\n")
		require.Len(t, got, len(want))
		for i, line := range want {
			assert.Equal(t, line+",", got[i][:len(line)+1], "later columns follow the sample's")
		}
	}
}

func TestOtherStudyFilesAreRefused(t *testing.T) {
	sample, err := os.ReadFile("testdata/format1/sweep.json")
	require.NoError(t, err)
	for _, change := range [][3]string{
		{`"format":1`, `"format":3,"grid":0`, "has format 3"},
		{`"repeats":2`, `"repeats":2,"earlier":[{"points":9,"repeats":1}]`, "damaged"},
		{`"repeats":2`, `"repeats":-1`, "damaged"},
		{`"index":1`, `"index":2`, "damaged"},
		{`"values":[`, `"values":["9",`, "damaged"},
	} {
		dir := t.TempDir()
		require.NoError(t, os.WriteFile(filepath.Join(dir, studyFile), []byte(strings.Replace(string(sample), change[0], change[1], 1)), 0o600))
		_, err := Merge([]string{dir})
		assert.ErrorContains(t, err, change[2])
	}
}

func TestMovingAdversariesMakeEachRepeatOneObservation(t *testing.T) {
	for ruined := range int64(4) {
		repeats := slices.Repeat([]stats.Tally{{Trials: 1000}}, 3)
		for i := range ruined {
			repeats[i].Hits = 1000
		}
		low, high := stats.Proportion(ruined, 3)
		got := proportion(repeats, true)
		assert.LessOrEqual(t, *got.Low, low+1e-9, "%d of 3 placements ruin a run", ruined)
		assert.GreaterOrEqual(t, *got.High, high-1e-9, "%d of 3 placements ruin a run", ruined)
	}
	clean := slices.Repeat([]stats.Tally{{Trials: 1000}}, 3)
	assert.InDelta(t, 0.7076, *proportion(clean, true).High, 1e-4, "1 - 0.025^(1/3)")
	assert.InDelta(t, 0.00123, *proportion(clean, false).High, 1e-5, "1 - 0.025^(1/3000)")
}

func TestPooledRatesAllowForEachRunsClustering(t *testing.T) {
	result, _ := finish(t, t.TempDir(), newStudy(t, 2, shard.Whole))
	var repeats []record
	for _, failures := range []int{160, 240} {
		sink := report.Sink{
			FirstAttemptFailures: failures, Decoded: 4000 - failures/2,
			Clustering: &report.Clustering{FirstAttempts: 40, Undelivered: 10, Burst: 1},
		}
		repeats = append(repeats, record{Codewords: 4000, Sinks: map[string]report.Sink{"t": sink}})
	}
	row := result.row(0, "t", repeats)
	_, high := stats.Proportion(400/40, 8000/40)
	assert.InDelta(t, high, *row.FailureRate.High, 1e-9)
	_, high = stats.Proportion(200/10, 8000/10)
	assert.InDelta(t, high, *row.Undelivered.High, 1e-9)
}

func TestATitleClaimsOnlyTheIntervalsThatItShows(t *testing.T) {
	dir := "plots/" + topology.FileName("../t")
	assert.Contains(t, single(t)[dir+"/goodput.svg"], "intervals")
	result, _ := finish(t, t.TempDir(), newStudy(t, 1, shard.Whole))
	assert.NotContains(t, saved(t, result)[dir+"/goodput.svg"], "intervals")
	assert.Contains(t, saved(t, result)[dir+"/failure-rate.svg"], "intervals")
}

func TestFormat2SampleKeepsTheNumbersOfItsRuns(t *testing.T) {
	result, err := Merge([]string{"testdata/format2"})
	require.NoError(t, err)
	// It began with routing at two points and two repeats, and then took rlnc.
	assert.Equal(t, []place{{0, 0}, {1, 0}, {0, 1}, {1, 1}, {2, 0}, {3, 0}, {2, 1}, {3, 1}}, result.places)
	assert.Len(t, result.Commands, 2)
	for _, row := range result.Rows() {
		assert.Equal(t, 2, row.Runs)
	}
}
