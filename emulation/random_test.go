package emulation_test

import (
	"flag"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/internal/testnet"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology"
)

type dice struct{ *rand.Rand }

func (d dice) pick(choices ...string) string       { return testnet.Dice(d).Pick(choices...) }
func (d dice) maybe(times int, text string) string { return testnet.Dice(d).Maybe(times, text) }

// validNetwork draws again if the keys do not go together, as when no relay is left to be an adversary.
func (d dice) validNetwork() string {
	for {
		text := testnet.Dice(d).Network()
		if _, err := topology.Parse("test.yaml", []byte(text), topology.Options{}); err == nil {
			return text
		}
	}
}

// withPacketTimes may give a network a hold, and a paced one traces on its links that have nothing but a rate.
func (d dice) withPacketTimes(text string) string {
	if strings.Contains(text, "grace") && !strings.Contains(text, "poisson") {
		text = strings.ReplaceAll(text, "{rate: 20Mbit,  from", "{"+d.trace()+", from")
	}
	return d.pick("", "", "hold: 0\n", "hold: 20%\n") + text
}

var soak = flag.Uint64("soak", 150, "how many random networks to run")

// A simulated real clock turns a hang into a failure, and TestMain looks for leaked goroutines.
func TestRandomNetworksNeverGiveAWrongFile(t *testing.T) {
	networks, seen := *soak, map[bool]int{}
	if testing.Short() {
		networks /= 10
	}
	for seed := range networks {
		d := dice{rand.New(rand.NewPCG(seed, 0))}
		text, size := d.validNetwork(), d.IntN(1<<d.IntN(15))
		text = d.withPacketTimes(text)
		var rows string
		var isRepeatable bool
		synctest.Test(t, func(t *testing.T) {
			path, content := inputFile(t, size)
			r := checkedRun(t, text, emulation.Options{Virtual: true, Input: path}, content)
			rows, isRepeatable = r.read(t, "codewords.csv"), r.Repeatable
			if seen[r.err == nil]++; isRepeatable && seed%2 == 0 {
				assert.Equal(t, rows, checkedRun(t, text, emulation.Options{InProcess: true, Input: path}, content).read(t, "codewords.csv"), text)
			}
		})
		if seed%15 == 0 && isRepeatable && !costsATimeout(text) {
			path, content := inputFile(t, size)
			overQUIC := "transport: " + d.pick("stream", "datagram") + "\n" + text
			assert.Equal(t, rows, checkedRun(t, overQUIC, emulation.Options{Input: path}, content).read(t, "codewords.csv"), overQUIC)
		}
	}
	for seed := range networks / 50 {
		checkBelowQUIC(t, dice{rand.New(rand.NewPCG(seed, 1))})
	}
	t.Logf("%d files arrived whole and %d did not", seen[true], seen[false])
	assert.Greater(t, min(seen[true], seen[false]), int(networks/8), "both whole and broken files must be common")
}

// checkBelowQUIC draws a network whose links can connect, and that no timeout holds up.
// Its outcomes are up to QUIC, but no link may end and no file may be wrong.
func checkBelowQUIC(t *testing.T, d dice) {
	for {
		text := "impairment: below-quic\ntransport: " + d.pick("stream", "datagram") + "\n" + testnet.Dice(d).Network()
		text = strings.NewReplacer("loss: 100%", "loss: 1%", "loss: 20%", "loss: 3%").Replace(text)
		if _, err := topology.Parse("test.yaml", []byte(text), topology.Options{}); err == nil && !costsATimeout(text) {
			path, content := inputFile(t, d.IntN(1<<13))
			checkedRun(t, text, emulation.Options{Input: path}, content)
			return
		}
	}
}

// costsATimeout is true of an unpaced network that waits for a relay in real time.
func costsATimeout(text string) bool {
	return !strings.Contains(text, "grace") && (strings.Contains(text, "mute") || strings.Contains(text, "stall"))
}

func checkedRun(t *testing.T, text string, o emulation.Options, content string) result {
	network := parse(t, text)
	r := try(t, network, o)
	require.True(t, r.Repeatable || network.BelowQUIC || strings.Contains(strings.Join(r.Notes, ""), "secret key"), "%s%v", text, r.Notes)
	allWhole := true
	for name, sink := range r.Sinks {
		require.Equal(t, sink.Ledger.Total, ledgerSum(sink.Ledger), text)
		require.Equal(t, sink.Decoded == r.Codewords, *sink.Whole, text)
		if allWhole = allWhole && *sink.Whole; *sink.Whole {
			require.Equal(t, content, r.read(t, sink.Output), text)
		} else {
			require.NoFileExists(t, filepath.Join(r.dir, "sinks", name, "output"), text)
		}
	}
	if allWhole {
		require.NoError(t, r.err, text)
	} else {
		require.ErrorIs(t, r.err, emulation.ErrIncomplete, text)
	}
	checkAgainstTheory(t, network, r, text)
	return r
}

func checkAgainstTheory(t *testing.T, network *topology.Topology, r result, text string) {
	code, err := lilrs.New(lilrs.Params(network.Code))
	require.NoError(t, err)
	for _, row := range r.rows(t) {
		// A sieve also drops a true packet that came under a false check.
		if code.Guaranteed(row.insertions, row.deletions) && network.Check.Symbols == 0 {
			require.Equal(t, decoded, row.outcome, "%s%v", text, row)
		}
		if row.outcome == decoded && network.Decoder != lilrs.List && network.Check.Symbols == 0 {
			require.True(t, code.InUniqueRegion(row.insertions, row.deletions), "%s%v", text, row)
		}
	}
}
