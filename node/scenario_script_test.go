package node

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/conduit"
	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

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
