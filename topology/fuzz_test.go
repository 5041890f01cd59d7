package topology

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var samples = append([]string{frozenSample, frozenSample2, "testdata/ring.json", "testdata/ring.csv"}, rings...)

// checkParse holds that any input gives an error with a place, or a topology that saves and loads.
func checkParse(t *testing.T, sample, text, set string) {
	o := Options{}
	if !strings.HasSuffix(sample, ".yaml") {
		o = Options{Source: ringEnds.Source, Sinks: ringEnds.Sinks, Set: []string{"code={s: 2, shots: 2}"}}
	}
	if set != "" {
		o.Set = append(o.Set, set)
	}
	parsed, err := Parse(sample, []byte(text), o)
	if err != nil {
		require.True(t, strings.HasPrefix(err.Error(), sample) || strings.HasPrefix(err.Error(), "--"), "%v", err)
		return
	}
	assertRoundTrip(t, parsed)
}

func FuzzParse(f *testing.F) {
	for i, sample := range samples {
		f.Add(uint8(i), readText(f, sample), "links.*.loss=1%")
	}
	f.Fuzz(func(t *testing.T, format uint8, text, set string) {
		checkParse(t, samples[int(format)%len(samples)], text, set)
	})
}

var piece = regexp.MustCompile(`(?s)\w+|.`)

func TestMangledFilesAreRefusedOrWhole(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	odd := []string{"", "0", "-1", "1e99", "255", "null", "[]", "{}", `"`, "*", "&", "<", "\x00", "\xff", "\u2028", "\n"}
	for _, sample := range samples {
		clean := piece.FindAllString(readText(t, sample), -1)
		for range 500 {
			pieces := slices.Clone(clean)
			for range 1 + random.IntN(2) {
				from := [][]string{odd, clean}[random.IntN(2)]
				pieces[random.IntN(len(pieces))] = from[random.IntN(len(from))]
			}
			checkParse(t, sample, strings.Join(pieces, ""), "")
		}
	}
}

func TestMangledSettingsAreRefusedOrWhole(t *testing.T) {
	random, text := rand.New(rand.NewPCG(2, 2)), readText(t, frozenSample)
	steps := slices.Concat(topologyKeys.Names(), nodeKeys.Names(), attackKeys.Names(), linkKeys.Names(), momentKeys.Names(), checkKeys.Names(), adversariesKeys.Names(),
		[]string{"*", "0", "9", "-1", "Zürich", "[", `"`, ""})
	starts := []string{"", "code.", "nodes.", "nodes.Zürich.", "nodes.*.attack.", "links.", "links.*.", "links.2.outage.", "links.0.changes.", "check.", "adversaries."}
	values := []string{"", "0", "2", "1s", "5%", "[1]", "{}", "{after: 1s}", "sink", "t", "[", "*a"}
	pick := func(from []string) string { return from[random.IntN(len(from))] }
	for range 1000 {
		path := pick(starts) + pick(steps) + pick([]string{"", "", "." + pick(steps)})
		checkParse(t, frozenSample, text, path+"="+pick(values))
	}
}
