package node

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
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

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/conduit"
	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rundir"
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

// frame makes what a line of the script describes.
func (p *play) frame(kind string, words []string) *transport.Frame {
	keys := map[string]string{}
	for _, word := range words {
		key, value, hasValue := strings.Cut(word, "=")
		if !hasValue {
			key, value = "number", word
		}
		keys[key] = value
	}
	whole := func(key, otherwise string) int { return p.numbers(cmp.Or(keys[key], otherwise))[0] }
	number, sent := uint64(whole("number", "0")), p.duration(keys["sent"])
	selection := func(count int, key string) wire.Selection {
		s := p.format.None(count)
		for entry := range strings.FieldsFuncSeq(keys[key], func(r rune) bool { return r == ',' }) {
			numbers := p.numbers(entry)
			s.Chosen.Add(numbers[0])
			copy(s.SizesOf(numbers[0]), numbers[1:])
		}
		return s
	}
	switch kind {
	case "ready":
		return wire.Control(wire.KindReady, 0, nil, 0)
	case "pause":
		return wire.Control(wire.KindPause, number, nil, sent)
	case "want":
		want := p.format.NewWant(p.passBefore(number))
		want.Selection, want.MissesLink = selection(want.Count, "lacks"), keys["misses"] != ""
		for _, sink := range p.numbers(keys["sinks"]) {
			want.Sinks.Add(sink)
		}
		return wire.Control(wire.KindWant, number, p.format.AppendWant(nil, want), 0)
	case "shot":
		f := p.shot(number, whole("packets", "4"), whole("junk", "0"), p.numbers(keys["routes"]), sent)
		for _, turn := range p.numbers(keys["turns"]) {
			f.Turns = append(f.Turns, time.Duration(turn)*time.Millisecond)
		}
		return f
	}
	pass := &wire.Pass{
		Number: uint64(whole("pass", strconv.Itoa(int(number)))), PayloadBytes: int64(whole("codewords", "2") * fixturePayload),
		First: whole("first", "0"), Attempt: whole("attempt", "1"), Answered: uint64(whole("answered", "0")),
		Selection: wire.All(whole("count", "2")), Epoch: p.epoch.Add(p.duration(keys["epoch"])).UnixNano(),
		Position: nettime.Position{Free: float64(p.duration(keys["free"])), Due: float64(p.duration(keys["free"]))},
	}
	pass.Progress, pass.Settled = pass.First, whole("settled", "0")
	if kind == "end" {
		pass.Attempt, pass.Count = 0, 0
	} else if pass.Attempt > 1 {
		pass.Selection = selection(pass.Count, "sends")
	}
	p.format.Sign(pass, keysOf(cmp.Or(keys["signer"], "s")).Private())
	p.remember(pass)
	if kind == "resume" {
		return wire.Resume(number, pass, sent)
	}
	return wire.Control(wire.KindPass, number, pass.Signed, sent)
}

func (p *play) remember(pass *wire.Pass) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.passes = append(p.passes, pass)
}

// passBefore returns the pass that a frame belongs to, or that a request is about.
func (p *play) passBefore(number uint64) (latest *wire.Pass) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for _, pass := range p.passes {
		if pass.Number < number && (latest == nil || pass.Number > latest.Number) {
			latest = pass
		}
	}
	return latest
}

func (p *play) payload() *payload {
	spec := *cmp.Or(p.config.Payload, &nodeconfig.Payload{Size: 2 * fixturePayload})
	if p.config.Live {
		spec.Size = 1 << 40 // no block is the last
	}
	payload, err := openPayload(spec, p.code, keysOf("s").Tag)
	require.NoError(p.t, err)
	return payload
}

func (p *play) offer(count int, ready time.Duration) {
	offer := conduit.Offer{Ready: p.epoch.Add(ready)}
	for range count {
		block, err := p.payload().block(p.offered)
		require.NoError(p.t, err)
		offer.Blocks, p.offered = append(offer.Blocks, block.Payload), p.offered+1
	}
	require.NoError(p.t, offer.Write(p.runner))
}

func (p *play) listenAsRunner() {
	for p.config.Node.Role == topology.Source && conduit.AwaitAsking(p.runner) == nil {
		p.hear("runner", "asked")
	}
	for p.config.Node.Role == topology.Sink {
		outcome, err := conduit.ReadOutcome(p.runner)
		if err != nil {
			return
		}
		what := "lost"
		if outcome.Payload != nil {
			sent, err := p.payload().block(outcome.Codeword)
			assert.NoError(p.t, err)
			assert.Equal(p.t, sent.Payload, outcome.Payload)
			what = "payload"
		}
		p.hear("runner", fmt.Sprint(what, " ", outcome.Codeword))
	}
}

func (p *play) hear(neighbour, what string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.heard = append(p.heard, heard{time.Since(p.epoch), neighbour, what})
}

// basis returns the source's packets in the shot with that number.
func (p *play) basis(number uint64) (basis [][]byte) {
	codeword := 0
	if pass := p.passBefore(number); pass != nil {
		if rounds := slices.Collect(pass.Rounds()); number-pass.Number <= uint64(len(rounds)) {
			codeword = rounds[number-pass.Number-1].Codeword
		}
	}
	word, err := p.payload().codeword(codeword)
	require.NoError(p.t, err)
	for _, packet := range word[0] {
		basis = append(basis, slices.Concat(packet, make([]byte, p.config.CheckSymbols)))
	}
	if p.config.CheckSymbols > 0 {
		newCheck := coding.NewCheck
		if p.config.SecretPerCodeword {
			newCheck = coding.NewCodewordCheck
		}
		check, err := newCheck(p.code, p.config.CheckSymbols, keysOf("s").Check)
		require.NoError(p.t, err)
		check.Sign(codeword, 0, basis)
	}
	return basis
}

// shot has random combinations of the source's packets. The first few are junk instead.
func (p *play) shot(number uint64, count, junk int, routes []int, sent time.Duration) *transport.Frame {
	count = cmp.Or(len(routes), count)
	packets := new(wire.Arena).Take(count, p.layout.Symbols(0))
	coding.NewRecoder(p.code.Field()).Recode(packets, p.basis(number), p.random)
	f := transport.NewFrame(wire.KindShot, number, count, count*p.layout.Bytes(0))
	f.Sent, routes = sent, append(routes, make([]int, count)...)
	for i, place := range f.AppendPackets(nil) {
		if i < junk {
			p.code.Field().Random(packets[i], p.random)
		}
		p.layout.Put(place, packets[i], routes[i])
	}
	return f
}

func (p *play) listen(neighbour string, conn *transport.Link) {
	for {
		f, err := conn.Receive(time.Hour)
		what := "leaves"
		if err == nil {
			what = p.describe(f)
		} else if !errors.Is(err, io.EOF) {
			return
		}
		p.hear(neighbour, what)
		if err != nil {
			return
		}
	}
}

func (p *play) describe(f *transport.Frame) string {
	sent := " sent=" + strings.Replace(f.Sent.String(), nettime.Never.String(), "never", 1)
	format := wire.NewFormat(p.config)
	format.FollowNewer(f)
	switch f.Kind {
	case wire.KindReady:
		return "ready"
	case wire.KindPause:
		return fmt.Sprint("pause", sent)
	case wire.KindWant:
		wanted, _ := p.format.ParseWant(f.Body, p.passBefore(f.Number))
		text := fmt.Sprint("want ", f.Number, " lacks=", describeSelection(wanted.Selection))
		if p.config.Sinks > 0 {
			text += " sinks=" + describeSelection(wire.Selection{Count: p.config.Sinks, Chosen: wanted.Sinks})
		}
		if wanted.MissesLink {
			text += " misses=link"
		}
		return text
	case wire.KindResume:
		return fmt.Sprint("resume ", f.Number, " pass=", format.OpenResume(f).Number, sent)
	case wire.KindShot:
		if len(f.Turns) > 0 {
			sent += " turns=" + strings.ReplaceAll(strings.Trim(fmt.Sprint(f.Turns), "[]"), " ", ",")
		}
		return fmt.Sprint("shot ", f.Number, p.describePackets(f), sent)
	}
	pass := format.Open(f.Number, f.Body)
	if f.Kind != wire.KindPass || pass == nil {
		return "junk"
	}
	p.remember(pass)
	if pass.Settled > 0 {
		return fmt.Sprint(describePass(pass), " settled=", pass.Settled)
	}
	return describePass(pass)
}

func describePass(pass *wire.Pass) string {
	switch pass.Attempt {
	case 0:
		return fmt.Sprint("end ", pass.Number)
	case 1:
		return fmt.Sprint("pass ", pass.Number, " first=", pass.First, " count=", pass.Count)
	}
	if pass.IsPoll() {
		return fmt.Sprint("poll ", pass.Number, " first=", pass.First, " count=", pass.Count)
	}
	return fmt.Sprint("pass ", pass.Number, " first=", pass.First, " attempt=", pass.Attempt, " sends=", describeSelection(pass.Selection))
}

func describeSelection(s wire.Selection) string {
	var entries []string
	for i := range s.Count {
		if s.Chosen.Has(i) {
			entries = append(entries, describeNumbers(append([]int{i}, s.SizesOf(i)...), ":"))
		}
	}
	return strings.Join(entries, ",")
}

func describeNumbers(numbers []int, between string) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(numbers), "[]"), " ", between)
}

// describePackets gives their count, their rank, and how much of that lies outside the source's space.
func (p *play) describePackets(f *transport.Frame) string {
	if f.Count == 0 {
		return " empty"
	}
	var b wire.Bundle
	if !p.layout.Take(&b, f, 0, 0, []int{0, 1, 2, 3, 4, 5, 6, 7}, new(wire.Arena)) {
		return fmt.Sprint(" malformed=", f.Count)
	}
	rank, basis := coding.NewRecoder(p.code.Field()).Rank, p.basis(f.Number)
	text := fmt.Sprint(" packets=", f.Count, " rank=", rank(b.Packets))
	if foreign := rank(slices.Concat(basis, b.Packets)) - len(basis); foreign > 0 {
		text += fmt.Sprint(" foreign=", foreign)
	}
	if p.config.Routes > 0 {
		var routes []int
		for _, origin := range b.Origins {
			routes = append(routes, origin.Route)
		}
		text += " routes=" + describeNumbers(routes, ",")
	}
	return text
}

func (p *play) describeEnd(at time.Duration, r rundir.Report) (lines []string) {
	if entries, err := p.config.Results.ReadJournal(r.Name); err == nil {
		for _, e := range entries {
			line := fmt.Sprint("journal ", time.Unix(0, e.UnixNano).Sub(p.epoch), " codeword=", e.Codeword, " attempt=", e.Attempt, " ", e.Outcome)
			if e.Insertions+e.Deletions > 0 {
				line += fmt.Sprint(" insertions=", e.Insertions, " deletions=", e.Deletions)
			}
			lines = append(lines, line)
		}
	}
	for _, cause := range slices.Sorted(maps.Keys(r.Refused)) {
		lines = append(lines, fmt.Sprint("refused ", cause, "=", r.Refused[cause]))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Incoming)) {
		in := r.Incoming[name]
		if in.Arrived != in.Offered || in.Late+in.Absences > 0 {
			lines = append(lines, fmt.Sprintf("from %s offered=%d arrived=%d late=%d absences=%d", name, in.Offered, in.Arrived, in.Late, in.Absences))
		}
		if in.GivenUp != "" {
			lines = append(lines, fmt.Sprint("gave up ", name, ": ", in.GivenUp))
		}
	}
	return append(lines, strings.TrimSpace(fmt.Sprint(at, " ", cmp.Or(r.Error, string(r.End)))))
}
