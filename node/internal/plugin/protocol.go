package plugin

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/multishot-net/multishot/internal/symbols"
)

// Protocol is the version of the messages.
const Protocol = 1

// MostPackets bounds an answer.
const MostPackets = 16384

// Setup is the first message.
type Setup struct {
	Protocol     int             `json:"protocol"`
	Node         string          `json:"node"`
	Code         Code            `json:"code"`
	CheckSymbols int             `json:"check_symbols"`
	Dimensions   int             `json:"dimensions"`
	Options      json.RawMessage `json:"options"`
	Outgoing     []Link          `json:"outgoing"`
	// Routing means that the relay forwards, and so takes no Answer.Links.
	Routing bool `json:"routing,omitempty"`
}

// Code is what fixes the shape of packets.
type Code struct {
	Q             int   `json:"q"`
	M             int   `json:"m"`
	S             int   `json:"s"`
	Nt            []int `json:"nt"`
	K             []int `json:"k"`
	Complementary bool  `json:"complementary,omitempty"`
}

// Link is an outgoing link.
type Link struct {
	To       string `json:"to"`
	Capacity int    `json:"capacity"`
}

// Shot is what the relay holds of one shot.
type Shot struct {
	Codeword int      `json:"codeword"`
	Attempt  int      `json:"attempt"`
	Index    int      `json:"shot"`
	Seed     uint64   `json:"seed"`
	Packets  [][]byte `json:"packets"`
	// From has the sender of each packet.
	From []string `json:"from"`
	// Room has the packets that each link carries, in a shot that is shorter than its capacity.
	Room map[string]int `json:"room,omitempty"`
}

// Answer has one of its two fields.
type Answer struct {
	// Packets are what the relay is to mix from.
	Packets [][]byte `json:"packets"`
	// Links are what each link carries, by its receiver's name.
	Links map[string][][]byte `json:"links"`
}

func (s *Setup) packetLength(shot int) int {
	return s.Code.Nt[shot] + s.Code.S*s.Code.M + s.CheckSymbols
}

// longestAnswer leaves room for an encoder that escapes slashes, and for unknown keys.
func (s *Setup) longestAnswer() int {
	longest := s.packetLength(slices.Index(s.Code.Nt, slices.Max(s.Code.Nt)))
	return min(1<<20+MostPackets*(longest*3/2+16), 1<<30)
}

// parseAnswer refuses all that a relay could not send.
func (s *Setup) parseAnswer(line []byte, shot int) (a Answer, err error) {
	a.Packets = parsePlainAnswer(line)
	if a.Packets == nil {
		err = json.Unmarshal(line, &a)
	}
	if err != nil {
		return a, fmt.Errorf("it printed %s, which is not an answer (%s); print anything else to standard error",
			excerpt(line), describe(err))
	}
	switch {
	case (a.Packets == nil) == (a.Links == nil):
		return a, fmt.Errorf(`it printed %s, but an answer has either "packets" or "links"`, excerpt(line))
	case a.Links != nil && s.Routing:
		return a, errors.New(`it answered with "links", but under routing the routes decide what a link carries; ` +
			`answer with "packets"`)
	}
	total := len(a.Packets)
	for _, to := range slices.Sorted(maps.Keys(a.Links)) {
		if err := s.checkLink(to, a.Links[to], shot); err != nil {
			return a, err
		}
		total += len(a.Links[to])
	}
	if total > MostPackets {
		return a, fmt.Errorf("it answered with too many packets: %d, where the limit is %d", total, MostPackets)
	}
	return a, s.checkPackets(a.Packets, shot, "of its answer")
}

// parsePlainAnswer reads the usual answer several times as fast as package json, and returns nil for any other.
func parsePlainAnswer(line []byte) (packets [][]byte) {
	isPlain := true
	skip := func(token string) (isThere bool) {
		line, isThere = bytes.CutPrefix(bytes.TrimLeft(line, " "), []byte(token))
		return isThere
	}
	if !skip(`{"packets":`) || !skip("[") {
		return nil
	}
	for isFirst := true; isPlain && (isFirst || skip(",")); isFirst = false {
		var text []byte
		if !skip(`"`) {
			return nil
		}
		text, line, isPlain = bytes.Cut(line, []byte(`"`))
		packet, err := base64.StdEncoding.AppendDecode(nil, text)
		packets, isPlain = append(packets, packet), isPlain && err == nil
	}
	if !isPlain || !skip("]") || !skip("}") || len(line) > 0 {
		return nil
	}
	return packets
}

func (s *Setup) checkLink(to string, packets [][]byte, shot int) error {
	var known []string
	for _, link := range s.Outgoing {
		known = append(known, link.To)
	}
	at := slices.Index(known, to)
	if at < 0 {
		return fmt.Errorf("it answered for an unknown link, to %s; the relay's links lead to %q",
			excerpt([]byte(to)), known)
	}
	if capacity := s.Outgoing[at].Capacity; len(packets) > capacity {
		return fmt.Errorf("it gave the link to %q too many packets: %d, where the capacity is %d",
			to, len(packets), capacity)
	}
	return s.checkPackets(packets, shot, fmt.Sprintf("for %q", to))
}

func (s *Setup) checkPackets(packets [][]byte, shot int, whose string) error {
	for i, packet := range packets {
		if length := s.packetLength(shot); len(packet) != length {
			return fmt.Errorf("packet %d %s has the wrong length: %d symbols, not %d", i, whose, len(packet), length)
		}
		if problem := symbols.Problem(packet, len(packet), s.Code.Q); problem != "" {
			return fmt.Errorf("packet %d %s %s", i, whose, problem)
		}
	}
	return nil
}

// describe keeps Go's types out of a message for those who write Python.
func describe(err error) string {
	if _, isSyntax := errors.AsType[*json.SyntaxError](err); isSyntax {
		return "not one line of JSON"
	}
	if _, isType := errors.AsType[*json.UnmarshalTypeError](err); isType {
		return "not an object with lists of base64 strings"
	}
	return err.Error()
}

func excerpt(line []byte) string {
	const most = 60
	if len(line) > most {
		return fmt.Sprintf("%q...", line[:most])
	}
	return fmt.Sprintf("%q", line)
}
