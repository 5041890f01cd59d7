package sweep

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestValuesSplitOnlyAtOuterCommas(t *testing.T) {
	for flag, want := range map[string][]string{
		"a=1, 2 ,5-7":               {"1", "2", "5", "6", "7"},
		"a=[1,2],{k: 3, nt: [4,4]}": {"[1,2]", "{k: 3, nt: [4,4]}"},
		`a="x,y","1-3",1e-3,O'Hare`: {`"x,y"`, `"1-3"`, "1e-3", "O'Hare"},
		"a=48-56:4,010..13:2":       {"48", "52", "56", "10", "12"},
		"a=0-2%,5 % - 7 %:2 %":      {"0%", "1%", "2%", "5%", "7%"},
		"a=0-0.3:0.1":               {"0", "0.1", "0.2", "0.3"},
		"a=0,10-11ms:.5,1s,1e-3s":   {"0", "10ms", "10.5ms", "11ms", "1s", "1e-3s"},
		"a=7 - 8":                   {"7", "8"},
	} {
		grid, err := ParseGrid([]string{flag}, nil, nil)
		require.NoError(t, err)
		assert.Equal(t, want, grid[0].Values)
	}
}

func TestFirstAxisChangesFastestAndWinsOverTheCase(t *testing.T) {
	grid, err := ParseGrid([]string{"code.k=1,2", "b=x,y,z"}, []string{"plain", "s = 1: code={s: 1, m: 3}, c=4"}, nil)
	require.NoError(t, err)
	assert.Equal(t, 12, grid.Points())
	assert.Equal(t, "code.k=2, b=x, plain", grid.Label(1))
	const named = "--case s = 1: code={s: 1, m: 3}, c=4"
	assert.Equal(t, []Setting{{named, "code={s: 1, m: 3}"}, {named, "c=4"}, {"--vary code.k=1", "code.k=1"}, {"--vary b=y", "b=y"}}, grid.point(8).Settings)
}

func TestBadGridsAreNamed(t *testing.T) {
	for want, flags := range map[string][2][]string{
		"say what to vary":   {},
		"PATH=V1,V2":         {{"code.k"}},
		"a value is empty":   {{"a=1,,2"}},
		"do not pair up":     {{"a=[1,2"}},
		"2 comes twice":      {{"a=1-3,2"}},
		"must rise":          {{"a=3-1"}},
		"1-3:0 must rise":    {{"a=1-3:0"}},
		"needs a step":       {{"a=0-0.5%"}},
		"must have one unit": {{"a=500ms-2s"}},
		"0.5 has no unit, but 1% has one; give each value its own, like 0.5%": {{"a=0,0.5,1%"}},
		"1 has no unit, but 2%":     {{"a=0,1,2%"}},
		"1 has no unit, but 5 Mbit": {{"a=5 Mbit,1-2"}},
		"varied twice":              {{"a=1", "A=2"}},
		"more than 10000":           {{"a=1-9999", "b=1-9999", "c=1-9999", "d=1-9999", "e=1-9999"}},
		"NAME:PATH=VALUE":           {nil, {"code.k=64"}},
		"or as a NAME alone":        {nil, {"x:code.k=1,2"}},
		"another case":              {nil, {"x", "x:a=1"}},
		"would overwrite its a":     {{"a=1"}, {"x:a=2"}},
	} {
		_, err := ParseGrid(flags[0], flags[1], nil)
		assert.ErrorContains(t, err, want)
	}
}
