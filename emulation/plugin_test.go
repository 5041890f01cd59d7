package emulation_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/node"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
)

// asPlugin is the argument that makes the test program a plugin. Its options say what it does.
const asPlugin = "as a 'plugin'"

type pluginShot struct {
	Codeword, Attempt, Shot int
	Seed                    uint64
	Packets                 [][]byte
	From                    []string
}

// testPlugin follows docs/plugins.md, and shares no code with the relay's side.
type testPlugin struct {
	Code struct {
		Nt []int
	}
	CheckSymbols int `json:"check_symbols"`
	Options      struct{ Does string }
	Outgoing     []struct {
		To       string
		Capacity int
	}
	learnt [][]byte
}

func servePlugin() {
	lines, p := bufio.NewScanner(os.Stdin), new(testPlugin)
	lines.Buffer(nil, 1<<24)
	lines.Scan()
	_ = json.Unmarshal(lines.Bytes(), p)
	fmt.Fprintf(os.Stderr, "%d\n%s\n", os.Getpid(), lines.Text())
	for lines.Scan() {
		var s pluginShot
		_ = json.Unmarshal(lines.Bytes(), &s)
		_ = json.NewEncoder(os.Stdout).Encode(p.answer(s))
	}
	if p.Options.Does == "linger" {
		time.Sleep(time.Hour)
	}
}

type pluginAnswer struct {
	Packets [][]byte            `json:"packets,omitzero"`
	Links   map[string][][]byte `json:"links,omitzero"`
}

func (p *testPlugin) answer(s pluginShot) pluginAnswer {
	switch header := p.Code.Nt[s.Shot]; p.Options.Does {
	case "log":
		fmt.Fprintln(os.Stderr, s.Codeword, s.Shot, slices.Compact(s.From), s.Seed)
	case "reverse":
		slices.Reverse(s.Packets)
	case "favour": // the first link gets packets as they came, and the others nothing
		first := p.Outgoing[0]
		return pluginAnswer{Links: map[string][][]byte{first.To: s.Packets[:min(len(s.Packets), first.Capacity)]}}
	case "probe": // one combination of t + 1 packets without a header passes the sieve
		random := rand.NewChaCha8([32]byte{byte(s.Seed)})
		for range p.CheckSymbols + 1 {
			packet := make([]byte, len(s.Packets[0]))
			_, _ = random.Read(packet[header:])
			s.Packets = append(s.Packets, packet)
		}
	case "learn": // that combination is what is left below the headers
		f, _ := field.New(256)
		if rank := f.Echelon(s.Packets); rank > header {
			p.learnt = s.Packets[header:rank]
		}
		s.Packets = slices.Concat(s.Packets, p.learnt)
	default:
		if s.Codeword == 1 && s.Shot == 2 {
			return p.misbehave(s)
		}
	}
	return pluginAnswer{Packets: s.Packets}
}

func (p *testPlugin) misbehave(s pluginShot) pluginAnswer {
	fmt.Fprintln(os.Stderr, "last words")
	switch p.Options.Does {
	case "exit":
		os.Exit(7)
	case "chat":
		fmt.Println("hello")
	case "repeat":
		fmt.Println(`{"packets": []}`)
	case "sleep":
		time.Sleep(time.Hour)
	case "shorten":
		s.Packets[1] = s.Packets[1][1:]
	case "overflow":
		s.Packets[0][3] = 200
	case "stray":
		return pluginAnswer{Links: map[string][][]byte{"x": {}}}
	case "crowd":
		return pluginAnswer{Links: map[string][][]byte{"t": s.Packets}}
	case "swamp":
		s.Packets = slices.Repeat(s.Packets[:1], 16385)
	case "shrug":
		return pluginAnswer{}
	}
	return pluginAnswer{Packets: s.Packets}
}

func plugin(does string, keys ...string) string {
	return fmt.Sprintf("attack: {kind: plugin, name: p, options: {does: %s}, %s}", does, strings.Join(keys, ", "))
}

func withPlugin(o emulation.Options) emulation.Options {
	o.Plugins = nodeconfig.Plugins{"p": {os.Args[0], asPlugin}}
	return o
}

func (r result) requirePluginHasEnded(t *testing.T) {
	t.Helper()
	pid, err := strconv.Atoi(strings.Fields(r.read(t, "nodes/r.stderr"))[0])
	require.NoError(t, err)
	if process, err := os.FindProcess(pid); err == nil {
		require.Error(t, process.Signal(syscall.Signal(0)))
	}
}

func TestAPluginThatChangesNothingChangesNoOutcome(t *testing.T) {
	skipIfShort(t)
	for _, scheme := range []string{"", "retries: 2\nrepair: incremental\ncheck: {}\n", "recoding: false\n"} {
		text := func(relay string) string { return smallCode + scheme + line(relay, "capacity: 8, loss: 30%") }
		want := run(t, text(""), inProcess(20)).read(t, "codewords.csv")
		require.Contains(t, want, "failed")
		for _, o := range []emulation.Options{inProcess(20), virtual(20), {Codewords: 20}} {
			r := run(t, text(plugin("nothing")), withPlugin(o))
			assert.Equal(t, want, r.read(t, "codewords.csv"), scheme)
			assert.Contains(t, r.Command, "--plugin 'p=")
			r.requirePluginHasEnded(t)
		}
	}
}

type copyEach struct{}

func (copyEach) Tamper(s *node.Shot) {
	for i, packet := range s.Packets {
		s.Packets[i] = slices.Clone(packet)
	}
}

func TestForwardedPacketsKeepTheirRoutesByContent(t *testing.T) {
	sets := []string{"recoding=false", "code.k=40", "nodes.c.attack=", "links.*.loss=2%"}
	load := func(more ...string) *topology.Topology {
		network, err := topology.Load("butterfly", topology.Options{Set: slices.Concat(sets, more)})
		require.NoError(t, err)
		return network
	}
	want := try(t, load(), virtual(20)).read(t, "codewords.csv")
	reversed := load("nodes.a={"+plugin("reverse")+"}", "nodes.c={"+plugin("reverse")+"}")
	assert.Equal(t, want, try(t, reversed, withPlugin(virtual(20))).read(t, "codewords.csv"))

	o := virtual(20)
	o.Attacks = map[string]node.Attack{"a": copyEach{}, "c": copyEach{}}
	copied := try(t, load(), o)
	assert.Equal(t, want, copied.read(t, "codewords.csv"))
	assert.Contains(t, copied.Command, "cannot be repeated by a command")
}

func TestAPluginIsToldItsPlaceAndGetsOnlyTheShotsThatItStrikes(t *testing.T) {
	attacks := "attack: [{kind: plugin, name: p, dimensions: 1, shots: [1], from: {codeword: 1}, until: {codeword: 3}, " +
		"options: {does: log, n: .5, text: '7', list: [1, true]}}, {kind: inject, dimensions: 1}]"
	text := smallCode + line(attacks, "capacity: 8")
	log := func(o emulation.Options) []string {
		return strings.Split(run(t, text, withPlugin(o)).read(t, "nodes/r.stderr"), "\n")[1:]
	}
	lines := log(emulation.Options{Codewords: 4})
	assert.JSONEq(t, `{"protocol": 1, "node": "r", "code": {"q": 256, "m": 17, "s": 8, "nt": [8, 8, 8, 8], "k": [20]},
		"check_symbols": 0, "dimensions": 1, "options": {"does": "log", "n": 0.5, "text": "7", "list": [1, true]},
		"outgoing": [{"to": "t", "capacity": 8}]}`, lines[0])
	assert.Regexp(t, `^1 1 \[s r\] \d{1,16};2 1 \[s r\] \d{1,16};$`, strings.Join(lines[1:], ";"))
	assert.Equal(t, lines, log(virtual(4)))
}

func TestAPluginTellsEachNeighbourSomethingElse(t *testing.T) {
	r := run(t, smallCode+"nodes: {s: {role: source}, r: {"+plugin("favour")+"}, t: {role: sink}, u: {role: sink}}\n"+
		"links: [{from: s, to: r}, {from: r, to: t}, {from: r, to: u}]", withPlugin(virtual(10)))
	assert.Equal(t, 10, r.Sinks["t"].Decoded)
	assert.Equal(t, int64(10*32), *r.Sinks["u"].FailedDeletions)
}

func TestAPluginsRelayWaitsForWholeShots(t *testing.T) {
	for _, recoding := range []string{"recoding=true", "recoding=false"} {
		latency := func(relay, hold string) float64 {
			text := smallCode + line(relay, "capacity: 8")
			sink := run(t, text, withPlugin(virtual(5)), "links.*.rate=1Mbit", "links.*.capacity=8", hold, recoding).Sinks["t"]
			assert.InEpsilon(t, *sink.PredictedLatency, sink.Latency.P50, 1e-3)
			return sink.Latency.P50
		}
		assert.InEpsilon(t, latency("", "hold=100%"), latency(plugin("nothing"), "hold=0"), 1e-6)
		assert.Less(t, latency("", "hold=0"), 0.9*latency("", "hold=100%"))
	}
}

func TestAFaultyPluginEndsTheRunAndIsNamed(t *testing.T) {
	const where = `relay "r" died: plugin "p" failed in codeword 1, attempt 1, shot 2: `
	for does, want := range map[string]string{
		"exit":     "it exited (exit status 7)",
		"chat":     `it printed "hello", which is not an answer`,
		"sleep":    "it was silent for the deadline of 2s",
		"shorten":  "packet 1 of its answer has the wrong length: 23 symbols, not 24",
		"overflow": "packet 0 of its answer holds 200; use symbols from 0 to 6",
		"stray":    `it answered for an unknown link, to "x"`,
		"crowd":    `it gave the link to "t" too many packets: 16, where the capacity is 8`,
		"swamp":    "it answered with too many packets: 16385",
		"shrug":    `it printed "{}", but an answer has either`,
	} {
		t.Run(does, func(t *testing.T) {
			t.Parallel()
			text := "code: {q: 7, m: 6, s: 3, shots: 3, nt: 6, k: 8}\n" + line(plugin(does), "capacity: 8")
			// The other path would keep the run going for many minutes.
			network := parse(t, text, "links.2={from: s, to: t}")
			if does == "sleep" {
				network.Deadline = 2 * time.Second
			}
			for _, o := range []emulation.Options{virtual(3e7), {Codewords: 3e7}} {
				r := try(t, network, withPlugin(o))
				require.ErrorContains(t, r.err, where+want)
				assert.True(t, strings.HasSuffix(r.err.Error(), "\n  last words"), r.err)
				r.requirePluginHasEnded(t)
			}
		})
	}
}

func TestAPluginsLinksAreRefusedUnderRouting(t *testing.T) {
	r := try(t, parse(t, smallCode+line(plugin("favour"), "capacity: 8"), "recoding=false"), withPlugin(virtual(3)))
	assert.ErrorContains(t, r.err, `it answered with "links", but under routing`)
}

func TestAPluginsSpareAnswerIsFound(t *testing.T) {
	r := try(t, parse(t, smallCode+line(plugin("repeat"), "capacity: 8")), withPlugin(virtual(3)))
	assert.ErrorContains(t, r.err, "failed after the last shot: it printed more lines than there were shots")
}

func TestAPluginThatIgnoresItsEndIsKilled(t *testing.T) {
	t.Parallel()
	run(t, smallCode+line(plugin("linger"), "capacity: 8"), withPlugin(virtual(1))).requirePluginHasEnded(t)
}

func TestOnlyOptionsGiveAPluginItsCommand(t *testing.T) {
	network := parse(t, smallCode+line(plugin("nothing"), "capacity: 8"))
	for want, plugins := range map[string]nodeconfig.Plugins{"add --plugin p=COMMAND": nil, "cannot start": {"p": {"./none"}}} {
		_, err := emulation.Run(t.Context(), network, emulation.Options{Dir: t.TempDir(), Virtual: true, Plugins: plugins})
		require.ErrorAs(t, err, new(*emulation.InputError))
		assert.ErrorContains(t, err, want)
	}
	_, _, err := emulation.ExportCompose(t.Context(), network, withPlugin(emulation.Options{Dir: t.TempDir()}), "image")
	assert.ErrorContains(t, err, `relay "r" has the plugin "p"`)
}

// One shot around a keyed relay gives two adversaries a valid packet that the source never sent.
func TestColludersDefeatOnlyTheSecretOfARun(t *testing.T) {
	text := "code: {q: 256, m: 17, s: 8, shots: 2, nt: 4, k: 6}\ncheck: {symbols: 8, at: relays}\n" +
		"nodes: {s: {role: source}, a: {" + plugin("probe", "shots: [0]", "until: {codeword: 1}") + "}, keyed: {}, " +
		"b: {" + plugin("learn") + "}, t: {role: sink}}\n" +
		"links: [{from: s, to: a}, {from: a, to: keyed}, {from: keyed, to: b}, {from: b, to: t}]"
	decodes := func(text string, sets ...string) int {
		sets = append(sets, "links.*.capacity=16", "links.3.capacity=4")
		return run(t, text, withPlugin(virtual(100)), sets...).Sinks["t"].Decoded
	}
	// The learnt packet displaces a true one in each shot. The code corrects that, but not its insertion too.
	assert.Equal(t, 0, decodes(text, "check.secret=run"))
	assert.Equal(t, 0, decodes("format: 2\n"+text))
	assert.GreaterOrEqual(t, decodes(text), 95)
}
