package inspect

import (
	"context"
	"encoding/hex"
	"slices"

	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/transport/capture"
)

// arrival is what has come in a turn so far.
type arrival struct {
	Turn
	packets int
	// word spans the packets.
	word lilrs.Word
	// ranks holds each shot's rank after each of its packets.
	ranks [][]int
}

// replay reads the selected records again. It hands each to add, and each
// whole turn to finish. It keeps only the turns that were in flight together.
func (s *Survey) replay(ctx context.Context, add func(*arrival, capture.Record) error, finish func(*arrival) error) error {
	reader, err := s.reader()
	if err != nil {
		return err
	}
	open := map[Turn]*arrival{}
	for range s.Records {
		record, err := reader.Read()
		if err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		turn, selected := s.turn(record)
		if !selected {
			continue
		}
		a := open[turn]
		if a == nil {
			a = &arrival{Turn: turn, word: make(lilrs.Word, s.Code.Shots()), ranks: make([][]int, s.Code.Shots())}
			open[turn] = a
		}
		a.word[record.Shot] = append(a.word[record.Shot], slices.Clone(record.Packet))
		if err := add(a, record); err != nil {
			return err
		}
		a.packets++
		if a.packets == s.sizes[turn] {
			delete(open, turn)
			if err := finish(a); err != nil {
				return err
			}
		}
	}
	return nil
}

// reduce takes a shot's newest packet, without its check, into its basis, and returns the rank.
func (s *Survey) reduce(a *arrival, shot int) int {
	newest := &a.word[shot][len(a.word[shot])-1]
	*newest = (*newest)[:s.Code.PacketLength(shot)]
	rank := s.Code.Field().Echelon(a.word[shot])
	a.word[shot], a.ranks[shot] = a.word[shot][:rank], append(a.ranks[shot], rank)
	return rank
}

// Packet describes one record.
type Packet struct {
	// Seconds counts from the capture's first record.
	Seconds float64 `json:"seconds"`
	From    string  `json:"from"`
	Turn
	Shot  int `json:"shot"`
	Index int `json:"index"`
	// Rank is that of the shot at the receiver, with this packet.
	Rank int `json:"rank"`
	// Header, Payload and Check are valid during the call.
	Header  Symbols `json:"header"`
	Payload Symbols `json:"payload"`
	Check   Symbols `json:"check,omitempty"`
}

// Symbols are written in hexadecimal, two digits each.
type Symbols []byte

// MarshalText implements encoding.TextMarshaler.
func (s Symbols) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, s), nil }

// Packets lists the selected records.
func (s *Survey) Packets(ctx context.Context, show func(Packet) error) error {
	return s.replay(ctx, func(a *arrival, r capture.Record) error {
		nt, length := s.Info.Code.Nt[r.Shot], s.Code.PacketLength(r.Shot)
		return show(Packet{
			r.Time.Sub(s.Start).Seconds(), s.Links[r.Link].From, a.Turn, r.Shot, r.Index, s.reduce(a, r.Shot),
			r.Packet[:nt], r.Packet[nt:length], r.Packet[length:],
		})
	}, func(*arrival) error { return nil })
}

// Growth is how the rank of one shot grew.
type Growth struct {
	Turn
	Shot int `json:"shot"`
	// Sent is the dimension that the source sent.
	Sent int `json:"sent"`
	Rank int `json:"rank"`
	// Ranks holds the rank after each packet.
	Ranks []int `json:"ranks"`
}

// Ranks lists the shots of the selected turns.
func (s *Survey) Ranks(ctx context.Context, show func(Growth) error) error {
	return s.replay(ctx, func(a *arrival, r capture.Record) error {
		s.reduce(a, r.Shot)
		return nil
	}, func(a *arrival) error {
		for shot, ranks := range a.ranks {
			if err := show(Growth{a.Turn, shot, s.Code.Dimension(shot), len(a.word[shot]), append([]int{}, ranks...)}); err != nil {
				return err
			}
		}
		return nil
	})
}
