package topology

import (
	"math"
	"slices"
	"time"

	"go.yaml.in/yaml/v4"

	"github.com/multishot-net/multishot/topology/internal/setting"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

var momentKeys = setting.Keys[Moment]{
	{
		Name:  "codeword",
		Read:  func(s setting.Value, m *Moment) { m.Codeword = s.Whole(0, 0, math.MaxInt32) },
		Write: func(m *Moment) *yaml.Node { return setting.OnlyIf(m.After <= 0, setting.Plain(m.Codeword)) },
	},
	{
		Name:  "after",
		Read:  func(s setting.Value, m *Moment) { m.After = s.Duration(0, 0, math.MaxInt64) },
		Write: func(m *Moment) *yaml.Node { return setting.OnlyIf(m.After > 0, setting.Plain(m.After)) },
	},
}

func decodeMoment(s setting.Value) (moment Moment) {
	const either = "must be either {codeword: 100} or {after: 2s}"
	if s.Given() && s.Tree.Kind == yamltree.Scalar {
		s.RefuseNone()
		s.Fail(either)
	}
	momentKeys.Decode(s, &moment)
	if s.Key("codeword").Given() == s.Key("after").Given() {
		s.Fail(either)
	}
	return moment
}

// momentKey is a key whose absence means never.
func momentKey[T any](name string, field func(*T) **Moment) setting.Key[T] {
	return setting.PointerKey(name, field, decodeMoment, momentKeys.Flow)
}

// startKey is the moment that a mapping must have. Its decoder asks for it.
func startKey[T any](name string, field func(*T) *Moment) setting.Key[T] {
	k := setting.OptionalKey(name, field, decodeMoment, momentKeys.Flow)
	k.Write = func(from *T) *yaml.Node { return momentKeys.Flow(*field(from)) }
	return k
}

// mayFollow is false if m cannot come later than the other. How codewords and
// time line up is not known.
func (m Moment) mayFollow(other Moment) bool {
	return m.After > other.After || m.After == 0 && m.Codeword > other.Codeword
}

// An instant is how far a run has come by both measures of a [Moment].
type instant struct {
	codeword int
	after    time.Duration
}

func (i instant) reached(m Moment) bool { return m.Codeword <= i.codeword && m.After <= i.after }

// within takes nil for the start and for the end.
func (i instant) within(from, until *Moment) bool {
	return (from == nil || i.reached(*from)) && (until == nil || !i.reached(*until))
}

// turningPoints are the codewords and times at which something changes.
type turningPoints struct {
	codewords []int
	times     []time.Duration
}

func newTurningPoints(moments []Moment) turningPoints {
	codewords, times := []int{0}, []time.Duration{0}
	for _, m := range moments {
		codewords, times = append(codewords, m.Codeword), append(times, m.After)
	}
	slices.Sort(codewords)
	slices.Sort(times)
	return turningPoints{slices.Compact(codewords), slices.Compact(times)}
}

// instants yields each pairing of a codeword and a time, from the start on.
func (p turningPoints) instants(yield func(instant) bool) {
	for _, codeword := range p.codewords {
		for _, after := range p.times {
			if !yield(instant{codeword, after}) {
				return
			}
		}
	}
}
