package inspect

import (
	"context"
	"errors"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/transport/capture"
)

// Decoding is the result of one turn.
type Decoding struct {
	Turn
	Packets int            `json:"packets"`
	Outcome report.Outcome `json:"outcome"`
	// Insertions and Deletions are per shot. They are nil unless the turn was
	// decoded, since a capture does not say what was sent.
	Insertions []int `json:"insertions"`
	Deletions  []int `json:"deletions"`
}

// Totals count a node's selected codewords by their last attempt.
type Totals struct {
	Decoded int `json:"decoded"`
	Failed  int `json:"failed"`
	Wrong   int `json:"wrong"`
	// Absent counts those of which the node got no packet, or that a flaw cut short.
	Absent     int `json:"absent"`
	Insertions int `json:"insertions_corrected"`
	Deletions  int `json:"deletions_corrected"`
}

// ErrNoKey means that the capture lacks the key that its code's tags need.
var ErrNoKey = errors.New("the capture holds no key for the codewords' tags, as only the parts of sinks do; inspect the run's capture.pcapng")

// Decode decodes the selected turns. Like a sink, it passes over repeats of a
// codeword that it already has.
func (s *Survey) Decode(ctx context.Context, algorithm lilrs.Decoder, show func(Decoding) error) (map[string]Totals, error) {
	if s.Key == nil && coding.Tagged(s.Code) {
		return nil, ErrNoKey
	}
	decoder, err := coding.NewDecoder(s.Code, algorithm, s.Key)
	if err != nil {
		return nil, err
	}
	latest, totals := map[Turn]report.Outcome{}, map[string]Totals{}
	for node := range s.selection.Nodes {
		totals[node] = Totals{Absent: max(min(s.Codewords-1, s.selection.Last)-s.selection.First+1, 0)}
	}
	err = s.replay(ctx, func(*arrival, capture.Record) error { return nil }, func(a *arrival) error {
		codeword := Turn{Node: a.Node, Codeword: a.Codeword}
		if latest[codeword] == report.Decoded {
			return nil
		}
		d, err := decode(decoder, a)
		if err != nil {
			return err
		}
		totals[a.Node], latest[codeword] = totals[a.Node].with(d, latest[codeword]), d.Outcome
		return show(d)
	})
	return totals, err
}

func decode(decoder *coding.Decoder, a *arrival) (Decoding, error) {
	_, damage, err := decoder.Decode(a.Codeword, a.word)
	d := Decoding{a.Turn, a.packets, report.Decoded, damage.Insertions, damage.Deletions}
	switch {
	case errors.Is(err, lilrs.ErrFailure):
		d.Outcome, err = report.Failed, nil
	case errors.Is(err, coding.ErrWrong):
		d.Outcome, err = report.Wrong, nil
	}
	return d, err
}

// with moves a codeword from its earlier outcome to the new one.
func (t Totals) with(d Decoding, earlier report.Outcome) Totals {
	counts := map[report.Outcome]*int{"": &t.Absent, report.Decoded: &t.Decoded, report.Failed: &t.Failed, report.Wrong: &t.Wrong}
	*counts[earlier]--
	*counts[d.Outcome]++
	insertions, deletions := lilrs.Damage{Insertions: d.Insertions, Deletions: d.Deletions}.Total()
	t.Insertions += insertions
	t.Deletions += deletions
	return t
}
