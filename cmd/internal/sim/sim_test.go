package sim

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/multishot-net/multishot/cmd/internal/casefile"
	"github.com/multishot-net/multishot/cmd/internal/shard"
	"github.com/multishot-net/multishot/lilrs"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func studyOf(tb testing.TB, p lilrs.Params, insertions ...int) Study {
	code, err := lilrs.New(p)
	require.NoError(tb, err)
	return Study{Code: casefile.Code{Code: code}, Decoder: lilrs.LO, Seed: 1, Insertions: insertions, Deletions: []int{1}}
}

func paperStudy(tb testing.TB, insertions ...int) Study {
	return studyOf(tb, lilrs.Params{Q: 3, M: 3, S: 3, Nt: []int{3, 3}, K: []int{3}}, insertions...)
}

func run(t *testing.T, study Study, part shard.Shard, workers int) *Result {
	require.NoError(t, study.Check())
	result, err := Run(t.Context(), study, Options{Shard: part, Workers: workers})
	require.NoError(t, err)
	require.True(t, result.Complete())
	return result
}

func saved(t *testing.T, result *Result) string {
	dir := t.TempDir()
	require.NoError(t, result.Save(dir))
	return dir
}

func filesIn(t *testing.T, dir string) map[string]string {
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	files := map[string]string{}
	for _, entry := range entries {
		text, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		require.NoError(t, err)
		files[entry.Name()] = string(text)
	}
	return files
}

// countPlainly is the twin of the schedule: one trial after another.
func countPlainly(t *testing.T, study Study, p Point) (trials, failures int64) {
	worker, err := newWorker(study, p)
	require.NoError(t, err)
	for lane, index := int64(0), int64(0); trials < p.MaxTrials && (p.MaxFailures == 0 || failures < p.MaxFailures); trials++ {
		r, err := worker.draw(lane, index)
		require.NoError(t, err)
		index++
		if right, _ := worker.coder.recovers(r.Received); !right {
			if failures++; p.MaxFailures > 0 {
				lane, index = lane+1, 0
			}
		}
	}
	return trials, failures
}

// stoppingRules reach the failures first, the trials first, and each alone.
var stoppingRules = []struct{ failures, trials int64 }{{20, 5000}, {50, 700}, {0, 3001}, {1, 1}, {0, 2}, {3, 0}}

func TestCountsDoNotDependOnTheWorkers(t *testing.T) {
	for _, rule := range stoppingRules {
		study := paperStudy(t, 5, 6, 7)
		study.Failures, study.Trials = rule.failures, rule.trials
		one := run(t, study, shard.Whole, 1).Rows()
		for i, point := range study.Points() {
			trials, failures := countPlainly(t, study, point)
			assert.Equal(t, [2]int64{trials, failures}, [2]int64{one[i].Trials, one[i].Failures}, point)
		}
		for _, workers := range []int{2, 7, 64} {
			assert.Equal(t, one, run(t, study, shard.Whole, workers).Rows(), "%d workers, %+v", workers, rule)
		}
	}
}

func TestShardsMergeIntoTheSingleRun(t *testing.T) {
	for _, rule := range stoppingRules {
		study := paperStudy(t, 2, 5, 6, 7)
		study.Failures, study.Trials, study.Save = rule.failures, rule.trials, 4
		want := filesIn(t, saved(t, run(t, study, shard.Whole, 2)))
		require.Len(t, want, 4)
		for _, count := range []int{1, 2, 5} {
			var dirs []string
			for index := count; index > 0; index-- {
				dirs = append(dirs, saved(t, run(t, study, shard.Shard{Index: index, Count: count}, index)))
			}
			merged, err := Merge(dirs)
			require.NoError(t, err)
			assert.Equal(t, want, filesIn(t, saved(t, merged)), "%d shards, %+v", count, rule)
		}
	}
}

func TestTheSeedChangesTheCounts(t *testing.T) {
	study := paperStudy(t, 6)
	first := run(t, study, shard.Whole, 2).Rows()[0]
	study.Seed++
	assert.NotEqual(t, first.Trials, run(t, study, shard.Whole, 2).Rows()[0].Trials)
}

func TestFailureRateIsThatOfThePaper(t *testing.T) {
	const want = 3.883495e-2
	for _, decoder := range []lilrs.Decoder{lilrs.LO, lilrs.Unique} {
		study := paperStudy(t, 6)
		study.Decoder, study.Failures = decoder, 1500
		row := run(t, study, shard.Whole, 2).Rows()[0]
		assert.InEpsilon(t, want, row.Rate, 0.1)
		assert.Less(t, row.High, row.Bound)
		assert.Equal(t, AtFailures, row.Stop)
	}
}

func TestAListFailsOnlyOutsideItsRegion(t *testing.T) {
	study := paperStudy(t, 8, 12)
	study.Decoder, study.Trials = lilrs.List, 100
	rows := run(t, study, shard.Whole, 2).Rows()
	assert.Zero(t, rows[0].Failures)
	assert.Greater(t, rows[1].Failures, int64(50))
	assert.Equal(t, []float64{0, 1}, []float64{rows[0].Bound, rows[1].Bound})
}

func TestAWrongMessageIsAFailure(t *testing.T) {
	// Without redundancy, a foreign packet in place of a lost one often makes another codeword.
	for _, q := range []int{3, 256} {
		study := studyOf(t, lilrs.Params{Q: q, M: 2, S: 1, Nt: []int{2}, K: []int{2}}, 1)
		study.Trials = 100
		row := run(t, study, shard.Whole, 2).Rows()[0]
		assert.EqualValues(t, 100, row.Failures)
		assert.Greater(t, row.Wrong, int64(30))
	}
}

func TestPointsThatCannotFailAreShort(t *testing.T) {
	study := paperStudy(t, 2, 3)
	study.Failures = 100
	assert.Equal(t, []Point{{2, 1, 0, futileTrials}, {3, 1, 100, patientTrials}}, study.Points())
	study.Trials = 1 << 40
	assert.Equal(t, Point{2, 1, 100, 1 << 40}, study.Points()[0])
}

// The Codec's trials are the hard part: their layout and their message differ
// from those of case files.
func TestTrialsGiveTheSameVerdictAsCases(t *testing.T) {
	for _, p := range []lilrs.Params{
		{Q: 3, M: 3, S: 3, Nt: []int{3, 3}, K: []int{3}},
		{Q: 256, M: 1, S: 2, Nt: []int{1, 1, 1, 1, 1}, K: []int{3}},
		{Q: 256, M: 3, S: 2, Nt: []int{3, 2}, K: []int{3}},
		{Q: 256, M: 4, S: 2, Nt: []int{4, 3}, K: []int{4, 5}, Complementary: true},
	} {
		for _, insertions := range []int{2, 3} {
			study := studyOf(t, p, insertions)
			worker, err := newWorker(study, study.Points()[0])
			require.NoError(t, err)
			for index := range int64(300) {
				trial, err := worker.draw(0, index)
				require.NoError(t, err)
				right, _ := worker.coder.recovers(trial.Received)

				r, err := worker.record(0, index)
				require.NoError(t, err)
				sent, err := r.Code.Encode(r.Message)
				require.NoError(t, err)
				require.Equal(t, sent, r.Sent)
				require.Equal(t, r.Damage, lilrs.MeasureDamage(r.Code.Field(), sent, r.Received))
				message, _, _ := r.Code.DecodeLO(r.Received)
				require.Equal(t, right, message.Equal(r.Message), "%+v, trial %d", p, index)
			}
		}
	}
}

func TestSavedCasesFailAgain(t *testing.T) {
	study := paperStudy(t, 5, 6)
	study.Failures, study.Save = 5, 3
	file, err := os.Open(filepath.Join(saved(t, run(t, study, shard.Whole, 2)), failuresFile))
	require.NoError(t, err)
	defer file.Close()
	cases := casefile.NewReader(failuresFile, file)
	for range 6 {
		c, err := cases.Next()
		require.NoError(t, err)
		received, err := c.Received()
		require.NoError(t, err)
		sent, err := c.Message()
		require.NoError(t, err)
		message, _, _ := c.Code.DecodeLO(received)
		assert.False(t, message.Equal(sent))
	}
	_, err = cases.Next()
	assert.ErrorIs(t, err, io.EOF)
}

func TestAnInterruptedRunKeepsAPrefixOfItsTrials(t *testing.T) {
	study := paperStudy(t, 6, 4, 3)
	study.Failures = 500
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result, err := Run(ctx, study, Options{Shard: shard.Whole, Workers: 3, Progress: func(p Progress) {
		if p.Insertions == 4 && p.Trials > 0 {
			cancel()
		}
	}})
	require.NoError(t, err)
	rows := result.Rows()
	require.Len(t, rows, 2)
	assert.Equal(t, []Stop{AtFailures, Interrupted}, []Stop{rows[0].Stop, rows[1].Stop})
	require.Positive(t, rows[1].Trials)
	_, failures := countPlainly(t, study, Point{4, 1, 500, rows[1].Trials})
	assert.Equal(t, failures, rows[1].Failures)

	_, err = Merge([]string{saved(t, result)})
	assert.ErrorContains(t, err, "interrupted; run that shard again")
}

func TestAnErrorInPrintingKeepsTheCounts(t *testing.T) {
	closed := errors.New("closed")
	result, err := Run(t.Context(), paperStudy(t, 6, 7), Options{Shard: shard.Whole, Workers: 1, Finished: func(Row) error { return closed }})
	assert.ErrorIs(t, err, closed)
	assert.Len(t, result.Rows(), 1)
}

func TestMergeRefusesWhatIsNotOneWholeStudy(t *testing.T) {
	study := paperStudy(t, 6)
	study.Failures = 4
	first, second := saved(t, run(t, study, shard.Shard{Index: 1, Count: 2}, 1)), saved(t, run(t, study, shard.Shard{Index: 2, Count: 2}, 1))
	ofThree := saved(t, run(t, study, shard.Shard{Index: 2, Count: 3}, 1))
	study.Seed++
	for want, dirs := range map[string][]string{
		"missing 1 of 2 shards (2/2)":    {first},
		"both hold shard 1/2":            {first, second, first},
		"differ in the number of shards": {first, ofThree},
		"differ in seed":                 {first, saved(t, run(t, study, shard.Shard{Index: 2, Count: 2}, 1))},
		"holds no sim.json":              {first, t.TempDir()},
	} {
		_, err := Merge(dirs)
		assert.ErrorContains(t, err, want)
	}
}

// A change in how trials are drawn fails this test, and needs a new format.
func TestFrozenShardsMergeIntoWhatARunGivesToday(t *testing.T) {
	for _, name := range []string{"paper", "bytes"} {
		merged, err := Merge([]string{"testdata/format1/" + name + "-1", "testdata/format1/" + name + "-2"})
		require.NoError(t, err)
		want := filesIn(t, saved(t, merged))
		assert.Equal(t, want, filesIn(t, saved(t, run(t, merged.Study, shard.Whole, 2))))
		frozen, err := os.ReadFile("testdata/format1/" + name + ".csv")
		require.NoError(t, err)
		assert.Equal(t, string(frozen), want[tableFile])
	}
}

func TestDamagedResultsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Result){
		"format 2, but this program reads format 1": func(r *Result) { r.Format = 2 },
		"shard 3/2":               func(r *Result) { r.Shard.Index = 3 },
		"counts of point 1":       func(r *Result) { r.Outcomes[0].Lanes = r.Outcomes[0].Lanes[1:] },
		"counts of point 2":       func(r *Result) { r.Outcomes[1].Lanes[0].Failures = 2 },
		`decoder is "LO"`:         func(r *Result) { r.Study.Decoder = "LO" },
		"insertions is 99, but o": func(r *Result) { r.Study.Insertions[0] = 99 },
	} {
		result, err := load("testdata/format1/paper-1")
		require.NoError(t, err)
		spoil(result)
		text, err := json.Marshal(result)
		require.NoError(t, err)
		_, err = parseResult(text)
		assert.ErrorContains(t, err, want)
	}
}

func FuzzResult(f *testing.F) {
	text, err := os.ReadFile("testdata/format1/paper-1/" + resultFile)
	require.NoError(f, err)
	f.Add(text)
	f.Add(text[:len(text)/2])
	f.Fuzz(func(t *testing.T, text []byte) {
		result, err := parseResult(text)
		if err != nil || !result.Complete() {
			return
		}
		for _, row := range result.Rows() {
			require.True(t, 0 <= row.Failures && row.Failures <= row.Trials)
		}
	})
}

func BenchmarkTrial(b *testing.B) {
	reference := studyOf(b, lilrs.Params{Q: 256, M: 17, S: 64, Nt: []int{16, 16, 16, 16}, K: []int{52}}, 8, 256)
	reference.Deletions = []int{8}
	for _, study := range []Study{paperStudy(b, 3), reference} {
		for _, point := range study.Points() {
			b.Run(fmt.Sprintf("q=%d/insertions=%d", study.Code.Params().Q, point.Insertions), func(b *testing.B) {
				point.MaxFailures, point.MaxTrials = 0, int64(b.N)
				require.NoError(b, work(b.Context(), study, newSchedule(point, shard.Whole, 0, 1)))
			})
		}
	}
}
