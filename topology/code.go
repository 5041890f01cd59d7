package topology

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/setting"
)

// maxCodeList bounds the lists of a code before lilrs applies its own limits.
const maxCodeList = 1 << 16

// A partialCode is what a file says of the code. Zero values are left to the
// planner, and a single Nt stands for every shot.
type partialCode struct {
	Code
	shots int
}

func (p partialCode) complete() bool {
	return p.Q > 0 && p.M > 0 && p.S > 0 && p.shots > 0 && p.Nt != nil && p.K != nil
}

// code returns a complete code with Nt spelled out.
func (p partialCode) code() Code {
	if len(p.Nt) == 1 {
		p.Nt = slices.Repeat(p.Nt, p.shots)
	}
	return p.Code
}

var codeKeys = setting.Keys[partialCode]{
	setting.WholeKey("q", func(p *partialCode) *int { return &p.Q }, 0, 2, 256),
	setting.WholeKey("m", func(p *partialCode) *int { return &p.M }, 0, 1, math.MaxInt32),
	setting.WholeKey("s", func(p *partialCode) *int { return &p.S }, 0, 1, math.MaxInt32),
	setting.WholeKey("shots", func(p *partialCode) *int { return &p.shots }, 0, 1, maxShots),
	countsKey("nt", func(p *partialCode) *[]int { return &p.Nt }, maxShots),
	countsKey("k", func(p *partialCode) *[]int { return &p.K }, maxCodeList),
	setting.OptionalKey("complementary", func(p *partialCode) *bool { return &p.Complementary }, setting.Value.Truth,
		setting.Plain),
	{
		Name:  "r",
		Read:  func(s setting.Value, p *partialCode) { p.R = s.Whole(1, 1, math.MaxInt32) },
		Write: func(p *partialCode) *yaml.Node { return setting.OnlyIf(p.R > 1, setting.Plain(p.R)) },
	},
	setting.ListKey("modulus", func(p *partialCode) *[]byte { return &p.Modulus }, decodeSymbols, encodeSymbols),
	setting.ListKey("a", func(p *partialCode) *[]field.Element { return &p.A }, decodeElements, encodeElements),
	setting.ListKey("beta", func(p *partialCode) *[][]field.Element { return &p.Beta }, setting.Each(decodeElements),
		func(beta [][]field.Element) *yaml.Node { return setting.FlowList(beta, encodeElements) }),
}

func countsKey(name string, field func(*partialCode) *[]int, most int) setting.Key[partialCode] {
	return setting.Key[partialCode]{
		Name:  name,
		Read:  func(s setting.Value, p *partialCode) { *field(p) = decodeCounts(s, most) },
		Write: func(p *partialCode) *yaml.Node { return setting.OneOrList(*field(p), setting.Plain) },
	}
}

func encodeCode(c Code) *yaml.Node {
	p := partialCode{c, len(c.Nt)}
	if uniform(p.Nt) {
		p.Nt = p.Nt[:1]
	}
	return codeKeys.Flow(p)
}

func encodeSymbols(symbols []byte) *yaml.Node { return setting.FlowList(symbols, setting.Plain) }

func encodeElements(elements []field.Element) *yaml.Node {
	return setting.FlowList(elements, func(element field.Element) *yaml.Node { return encodeSymbols(element) })
}

func decodeCode(s setting.Value) (p partialCode) {
	codeKeys.Decode(s, &p)
	if nt := s.Key("nt"); nt.IsList() {
		if p.shots > 0 && p.shots != len(p.Nt) {
			nt.Fail("lists %s, but shots is %d; give one number per shot, or one for all",
				phrase.Count(len(p.Nt), "shot"), p.shots)
		}
		p.shots = len(p.Nt)
	}
	p.infer()
	return p
}

// infer fills in the sizes that the code's lists imply.
func (p *partialCode) infer() {
	if p.S == 0 && len(p.K) > 1 {
		p.S = len(p.K)
	}
	if p.shots == 0 {
		p.shots = max(len(p.A), len(p.Beta))
	}
	if p.Nt == nil {
		for _, locators := range p.Beta {
			p.Nt = append(p.Nt, len(locators))
		}
	}
	switch {
	case p.M > 0:
	case len(p.Modulus) > 1:
		p.M = len(p.Modulus) - 1
	case len(p.A) > 0:
		p.M = len(p.A[0])
	case len(p.Beta) > 0 && len(p.Beta[0]) > 0:
		p.M = len(p.Beta[0][0])
	}
}

func decodeCounts(s setting.Value, most int) []int {
	var counts []int
	for _, item := range s.FilledItems(most) {
		counts = append(counts, item.Whole(1, 1, maxCodeList))
	}
	return counts
}

func decodeSymbols(s setting.Value) []byte {
	var symbols []byte
	for _, item := range s.FilledItems(maxCodeList) {
		symbols = append(symbols, byte(item.Whole(0, 0, math.MaxUint8)))
	}
	return symbols
}

func decodeElements(s setting.Value) []field.Element {
	var elements []field.Element
	for _, item := range s.FilledItems(maxCodeList) {
		elements = append(elements, decodeSymbols(item))
	}
	return elements
}

// failCode places an error of lilrs at the key that it is about.
func failCode(s setting.Value, err error) {
	bad, ok := errors.AsType[*lilrs.ParamError](err)
	if !ok {
		s.Fail("is impossible: %v", err)
		return
	}
	key, _, _ := strings.Cut(bad.Key, "[")
	s.Child(bad.Key, s.Tree.Get(key)).Fail("%s", bad.Problem)
}

// String returns the code's main parameters as a topology file writes them.
func (c Code) String() string {
	text := fmt.Sprintf("{q: %d, m: %d, s: %d, shots: %d, nt: %s, k: %s",
		c.Q, c.M, c.S, len(c.Nt), formatCounts(c.Nt), formatCounts(c.K))
	if c.Complementary {
		text += ", complementary: true"
	}
	return text + "}"
}

func uniform(counts []int) bool { return len(counts) > 0 && slices.Min(counts) == slices.Max(counts) }

func formatCounts(counts []int) string {
	if uniform(counts) {
		return fmt.Sprint(counts[0])
	}
	return strings.ReplaceAll(fmt.Sprint(counts), " ", ", ")
}

// longestPacket is in symbols.
func (c Code) longestPacket() int { return slices.Max(c.Nt) + c.S*c.M }
