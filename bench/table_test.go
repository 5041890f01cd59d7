package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// scripted gives the samples in turn.
func scripted(samples ...float64) subject {
	return func() (sampler, error) {
		next := -1
		return func() (float64, error) {
			next++
			return samples[next], nil
		}, nil
	}
}

func TestReportGivesTheMedianOfPairedRatios(t *testing.T) {
	value, baseline := scripted(2e9, 9e9, 4e9), scripted(1e9, 3e9, 4e9)
	missing := func() (sampler, error) { return nil, errUnavailable }
	var out strings.Builder
	require.NoError(t, printTables(&out, []table{{title: "Title", rounds: 3, rows: []row{
		{name: "quick", value: value, baseline: baseline, unit: gigabytesPerSecond, atLeast: 2},
		{name: "slow", value: value, baseline: baseline, unit: gigabytesPerSecond, atMost: 1.5},
		{name: "absent", value: missing, baseline: baseline},
	}}}, regexp.MustCompile(""), 0))
	assert.Regexp(t, `quick +4 GB/s +3 GB/s +2.00 +1.50-2.50 +at least 2: met`, out.String())
	assert.Regexp(t, `slow .* at most 1.5: MISSED`, out.String())
	assert.Regexp(t, `absent .* not available`, out.String())
	assert.ErrorContains(t, printTables(&out, tables(""), regexp.MustCompile("no such row"), 0), "no row matches")
}

func TestWrongResultsStopARow(t *testing.T) {
	// This word decodes, so it is not what its row claims.
	_, err := timeOf(decoding(reference, harm{hopeless: true}))()
	assert.ErrorIs(t, err, errWrong)
}

func TestCodingRowsCheckOut(t *testing.T) {
	var out strings.Builder
	require.NoError(t, printTables(&out, []table{codingTable(), hostileTable(), fieldTable()}, regexp.MustCompile(""), 1))
	assert.Contains(t, out.String(), "DecodeAttacked / RS 52+12")
}
