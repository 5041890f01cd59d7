package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"
)

const studyRuns = 7 * 5 * 5

// studyFlags name the seven schemes that every release with compare has.
var studyFlags = []string{
	"--source", "Gdansk", "--sink", "Krakow", "--set", "links.*.rate=100Mbit", "--vary", "adversaries.count=0-4",
	"--repeats", "5", "--clock", "virtual", "--size", "20MB",
	"--schemes", "routing,routing+code,rlnc,rlnc+check,llrs,lilrs,lilrs+check",
}

const studyTitle = "A study of 175 runs on polska"

func (l lab) studyTable() table {
	return table{title: studyTitle, rounds: 3, rows: []row{{
		name: "runs per second on all cores, to one at a time", unit: perSecond,
		value: l.study(l.program), baseline: l.study(l.program, "--jobs", "1"),
	}}}
}

func (l lab) studyAgainst(revision, former string) table {
	return table{title: studyTitle + ", this tree to " + revision, rounds: 3, rows: []row{{
		name: "runs per second", unit: perSecond, atLeast: 3,
		value: l.study(l.program), baseline: l.study(func() (string, error) { return former, nil }),
	}}}
}

// study times the whole command: choosing the codes, the runs, their reports, and the tables and figures.
func (l lab) study(program func() (string, error), flags ...string) subject {
	return func() (sampler, error) {
		graph := filepath.Join(os.Getenv("MULTISHOT_SHARED"), "graphs", "topohub", "polska.gml")
		if _, err := os.Stat(graph); err != nil {
			return nil, fmt.Errorf("%w: MULTISHOT_SHARED names no folder with graphs/topohub/polska.gml", errUnavailable)
		}
		path, err := program()
		dir := filepath.Join(string(l), "study")
		words := slices.Concat([]string{"compare", graph, "--out", dir}, studyFlags, flags)
		return func() (float64, error) {
			defer os.RemoveAll(dir)
			start := time.Now()
			if printed, err := exec.Command(path, words...).CombinedOutput(); err != nil {
				return 0, fmt.Errorf("%w\n%s", err, printed)
			}
			elapsed := time.Since(start)
			table, err := os.ReadFile(filepath.Join(dir, "runs.csv"))
			if runs := bytes.Count(table, []byte("\n")) - 1; err == nil && runs != studyRuns {
				err = fmt.Errorf("%w: runs.csv has %d runs", errWrong, runs)
			}
			return studyRuns / elapsed.Seconds(), err
		}, err
	}
}
