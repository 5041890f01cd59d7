package main

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/multishot-net/multishot/internal/testnet"
	"github.com/multishot-net/multishot/report"
)

// printRevision compares the working tree's program with that of a git revision, which it builds.
func (l lab) printRevision(revision string, only *regexp.Regexp, rounds int) error {
	present, err := l.program()
	if err != nil {
		return err
	}
	former, err := l.programAt(revision)
	if err != nil {
		return fmt.Errorf("building %s: %w", revision, err)
	}
	streams := []string{"butterfly", "--codewords", strconv.Itoa(quicCodewords)}
	virtual := []string{"butterfly", "--codewords", strconv.Itoa(memoryCodewords), "--clock", "virtual"}
	for _, setting := range modelled {
		virtual = append(virtual, "--set", setting)
	}
	compare := func(name string, u unit, read figure, flags []string) row {
		return row{
			name: name, unit: u, atLeast: 0.97,
			value: l.command(present, flags, read), baseline: l.command(former, flags, read),
		}
	}
	onTheFly := compare("virtual clock, with hold: 0 in this tree: codewords per second", perSecond, codewordRate, virtual)
	onTheFly.value = l.command(present, slices.Concat(virtual, []string{"--set", "hold=0"}), codewordRate)
	onTheFly.atLeast = 0.7
	speeds := table{title: "The attacked butterfly, this tree to " + revision, rounds: 15, rows: []row{
		compare("streams: coded bytes over all links", megabytesPerSecond, codedRate, streams),
		compare("streams: codewords per second of processor time", perSecond, processorRate, streams),
		compare("virtual clock: codewords per second", perSecond, codewordRate, virtual),
		compare("virtual clock: codewords per second of processor time", perSecond, processorRate, virtual),
		onTheFly,
	}}
	layers := filepath.Join(string(l), "layers.yaml")
	if err := os.WriteFile(layers, []byte(testnet.Layers(100)), 0o600); err != nil {
		return err
	}
	oneCodeword := []string{layers, "--codewords", "1"}
	starts := table{title: "Starting 100 relays for one codeword, this tree to " + revision, rounds: 15, rows: []row{
		compare("runs per second", perSecond, codewordRate, oneCodeword),
		compare("runs per second of processor time", perSecond, processorRate, oneCodeword),
	}}
	tables := []table{l.kernelTable(revision), speeds, starts, l.studyAgainst(revision, former)}
	return printTables(os.Stdout, tables, only, rounds)
}

func (l lab) formerSource() string { return filepath.Join(string(l), "former") }

func (l lab) programAt(revision string) (string, error) {
	git := exec.Command("git", "archive", "--format=zip", "--end-of-options", revision)
	git.Dir, git.Stderr = repository, os.Stderr
	packed, err := git.Output()
	if err != nil {
		return "", err
	}
	files, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		return "", err
	}
	source, program := l.formerSource(), filepath.Join(string(l), "former.exe")
	if err := os.CopyFS(source, files); err != nil {
		return "", err
	}
	return program, build(source, program, mainPackage)
}

// command runs a topology through a program's command line, which every release has.
func (l lab) command(program string, flags []string, read figure) subject {
	return always(func() (float64, error) {
		dir := filepath.Join(string(l), "run")
		defer os.RemoveAll(dir)
		run := exec.Command(program, append([]string{"run", "--json", "--out", dir}, flags...)...)
		var notes bytes.Buffer
		run.Stderr = &notes
		start := time.Now()
		printed, err := run.Output()
		if err != nil {
			return 0, fmt.Errorf("%w\n%s", err, &notes)
		}
		result := outcome{Summary: new(report.Summary), whole: time.Since(start)}
		result.processor = run.ProcessState.UserTime() + run.ProcessState.SystemTime() // on Unix, with its nodes'
		if err := json.Unmarshal(printed, result.Summary); err != nil {
			return 0, err
		}
		return read(result), allDecoded(result.Summary)
	})
}
