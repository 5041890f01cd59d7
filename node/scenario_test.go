package node

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

// A scenario file has three parts: one node's config, what its neighbours do, and
// the transcript of what it then does. testdata/scenarios/README.md explains the lines.
func TestScenarios(t *testing.T) {
	paths, err := filepath.Glob("testdata/scenarios/*.txt")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".txt"), func(t *testing.T) {
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			parts := strings.Split(strings.ReplaceAll(string(text), "\r", ""), "\n---\n")
			require.Len(t, parts, 3)
			synctest.Test(t, func(t *testing.T) {
				got := newPlay(t, parts[0]).perform(meaningfulLines(parts[1]))
				assert.Equal(t, strings.Join(meaningfulLines(parts[2]), "\n"), strings.Join(got, "\n"))
			})
		})
	}
}

func meaningfulLines(text string) (lines []string) {
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(line, "#")
		if words := strings.Fields(line); len(words) > 0 {
			lines = append(lines, strings.Join(words, " "))
		}
	}
	return lines
}

// A play acts as all the neighbours of one node.
type play struct {
	t      *testing.T
	config *nodeconfig.Config
	code   *lilrs.Code
	layout *wire.Layout
	format *wire.Format
	board  switchboard
	epoch  time.Time
	random *rand.PCG
	conns  map[string]*transport.Link
	// runner is a tunnel's end of its conduit, on which it has offered so many blocks.
	runner  net.Conn
	offered int

	listeners sync.WaitGroup
	mutex     sync.Mutex
	passes    []*wire.Pass
	heard     []heard
}

type heard struct {
	at              time.Duration
	neighbour, what string
}

func newPlay(t *testing.T, keys string) *play {
	c := fixtureConfig(t, keys)
	code := codeOf(t, c)
	return &play{
		t: t, config: c, code: code, layout: wire.NewLayout(code, c), format: wire.NewFormat(c),
		epoch: time.Now(), random: rand.NewPCG(1, 2), conns: map[string]*transport.Link{},
	}
}

func (p *play) perform(script []string) (transcript []string) {
	receivers := map[string]*memoryEndpoint{}
	for _, out := range p.config.Outgoing {
		limits := transport.Limits{Packets: 99, Bytes: 1 << 20}
		peer := transport.Peer{Key: []byte(publicKeyOf(p.config.Node.Name)), Inbound: transport.Inbound{Limits: limits}}
		receivers[out.Link.To] = p.board.bind(transport.Config{Address: out.Link.To, Upstream: []transport.Peer{peer}, Queue: 16})
	}
	if p.config.Live && p.config.Node.Role != topology.Relay {
		p.runner, p.config.Runner = net.Pipe()
		p.listeners.Go(p.listenAsRunner)
	}
	kill, wait := p.board.start(p.t, p.config)
	defer kill()
	connect := func(name string) {
		var conn *transport.Link
		var err error
		if receiver := receivers[name]; receiver != nil {
			conn, err = receiver.Accept(p.t.Context(), []byte(publicKeyOf(p.config.Node.Name)))
		} else {
			conn, err = p.board.bind(transport.Config{Key: keysOf(name).Private()}).Dial(p.t.Context(), p.config.Listen, nil)
		}
		require.NoError(p.t, err)
		p.conns[name] = conn
		p.listeners.Go(func() { p.listen(name, conn) })
	}
	for _, in := range p.config.Incoming {
		connect(in.Link.From)
	}
	for _, out := range p.config.Outgoing {
		connect(out.Link.To)
	}
	for _, line := range script {
		words := strings.Fields(line)
		time.Sleep(time.Until(p.epoch.Add(p.duration(words[0]))))
		synctest.Wait()
		for name := range strings.SplitSeq(words[1], ",") {
			switch words[2] {
			case "connects":
				connect(name)
			case "offers":
				p.offer(p.numbers(words[3])[0], p.duration(words[4]))
			case "breaks":
				p.conns[name].Close()
			case "leaves":
				require.NoError(p.t, p.conns[name].Finish(time.Second))
			default:
				_ = p.conns[name].Send(p.frame(words[2], words[3:]), 0) // the transcript shows a closed link
			}
		}
	}
	report := wait()
	ended := time.Since(p.epoch)
	p.listeners.Wait()
	slices.SortStableFunc(p.heard, func(a, b heard) int {
		return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.neighbour, b.neighbour))
	})
	for _, h := range p.heard {
		transcript = append(transcript, fmt.Sprint(h.at, " ", h.neighbour, " ", h.what))
	}
	return slices.Concat(transcript, p.describeEnd(ended, report))
}

func (p *play) duration(text string) time.Duration {
	if text == "never" {
		return nettime.Never
	}
	d, err := time.ParseDuration(cmp.Or(text, "0"))
	require.NoError(p.t, err)
	return d
}

func (p *play) numbers(text string) (numbers []int) {
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == ':' }) {
		number, err := strconv.Atoi(word)
		require.NoError(p.t, err)
		numbers = append(numbers, number)
	}
	return numbers
}
