package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
)

// kernelTable compares this tree's kernels with those of the revision that programAt has unpacked.
func (l lab) kernelTable(revision string) table {
	compare := func(present, former string, atLeast float64) row {
		return row{
			name: fmt.Sprintf("DecodeAttacked: %s / %s", present, former), unit: gigabytesPerSecond, atLeast: atLeast,
			value: l.attackedSpeed(repository, "present", present), baseline: l.attackedSpeed(l.formerSource(), "former", former),
		}
	}
	return table{title: "Kernels, this tree to " + revision, rounds: 31, rows: []row{
		compare("gfni", "gfni", 0), compare("gfni256", "avx2", 1.6), compare("avx2", "avx2", 1.25),
	}}
}

// attackedSpeed builds a tree's own benchmark, and reads the speed of DecodeAttacked from it.
func (l lab) attackedSpeed(source, name, kernel string) subject {
	speed := regexp.MustCompile(`DecodeAttacked / RS 52\+12 +([\d.]+) GB/s`)
	return func() (sampler, error) {
		if _, err := fieldOn(kernel); err != nil {
			return nil, fmt.Errorf("%s is %w", kernel, errUnavailable)
		}
		program := filepath.Join(string(l), name+"-bench.exe")
		return func() (float64, error) {
			run := exec.Command(program, "-only", "^DecodeAttacked / RS", "-rounds", "11")
			run.Env, run.Stderr = append(os.Environ(), kernelVariable+"="+kernel), os.Stderr
			printed, err := run.Output()
			if err != nil {
				return 0, err
			}
			match := speed.FindSubmatch(printed)
			if match == nil {
				return 0, fmt.Errorf("the %s benchmark printed no speed:\n%s", name, printed)
			}
			gigabytes, err := strconv.ParseFloat(string(match[1]), 64)
			return gigabytes * gigabytesPerSecond.size, err
		}, build(filepath.Join(source, "bench"), program, ".")
	}
}
