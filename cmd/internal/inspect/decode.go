package inspect

import (
	"cmp"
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

// ErrNoKey means that the capture lacks a key that decoding needs.
var ErrNoKey = errors.New("the capture holds no key for the codewords' tags or the check, as only the parts of sinks do; inspect the run's capture.pcapng")

// Decode decodes the selected turns. Like a sink, it passes over repeats of a
// codeword that it already has.
func (s *Survey) Decode(ctx context.Context, algorithm lilrs.Decoder, show func(Decoding) error) (map[string]Totals, error) {
	r, err := s.newReceiver(algorithm)
	if err != nil {
		return nil, err
	}
	latest, totals := map[Turn]report.Outcome{}, map[string]Totals{}
	for node := range s.selection.Nodes {
		totals[node] = Totals{Absent: max(min(s.Codewords-1, s.selection.Last)-s.selection.First+1, 0)}
	}
	err = s.replay(ctx, func(*arrival, capture.Record) error { return nil }, func(a *arrival) error {
		codeword := a.anyAttempt()
		if latest[codeword] == report.Decoded {
			return nil
		}
		d, err := r.decode(a)
		if err != nil {
			return err
		}
		totals[a.Node], latest[codeword] = totals[a.Node].with(d, latest[codeword]), d.Outcome
		return show(d)
	})
	return totals, err
}

func (t Turn) anyAttempt() Turn { return Turn{Node: t.Node, Codeword: t.Codeword} }

// receiver stands for the sinks.
type receiver struct {
	*coding.Receiver
	// Under incremental repair, last is each repaired codeword's last attempt,
	// and kept is what its node holds until then.
	last map[Turn]int
	kept map[Turn]*kept
}

type kept struct {
	coding.Held
	attempt int
}

// NewCheck returns the run's check, or nil if it had none.
func (s *Survey) NewCheck() (*coding.Check, error) {
	switch {
	case s.CheckSymbols == 0:
		return nil, nil
	case s.SecretPerCodeword:
		return coding.NewCodewordCheck(s.Code, s.CheckSymbols, s.CheckKey)
	}
	return coding.NewCheck(s.Code, s.CheckSymbols, s.CheckKey)
}

func (s *Survey) newReceiver(algorithm lilrs.Decoder) (_ *receiver, err error) {
	if s.Key == nil && coding.Tagged(s.Code) || s.CheckKey == nil && s.CheckSymbols > 0 {
		return nil, ErrNoKey
	}
	options := coding.ReceiverOptions{HalfRadius: s.HalfRadius}
	if options.Check, err = s.NewCheck(); err != nil {
		return nil, err
	}
	r := &receiver{last: map[Turn]int{}, kept: map[Turn]*kept{}}
	for turn := range s.sizes {
		if s.Incremental && turn.Attempt > 1 {
			r.last[turn.anyAttempt()] = max(r.last[turn.anyAttempt()], turn.Attempt)
		}
	}
	r.Receiver, err = coding.NewReceiver(s.Code, algorithm, s.Key, options)
	return r, err
}

func (r *receiver) decode(a *arrival) (Decoding, error) {
	codeword := a.anyAttempt()
	k := cmp.Or(r.kept[codeword], new(kept))
	delete(r.kept, codeword)
	// An attempt of which nothing arrived left no record, but may have made the sink start afresh.
	if k.attempt > 0 && a.Attempt > k.attempt+1 {
		_, _ = r.Decode(a.Codeword, make(lilrs.Word, len(a.word)), &k.Held) // it fails as the one before did
		r.Keep(&k.Held)
	}
	d := Decoding{Turn: a.Turn, Packets: a.packets, Outcome: report.Failed}
	switch _, err := r.Decode(a.Codeword, a.word, &k.Held); {
	case err == nil:
		damage := r.Damage(nil)
		d.Outcome, d.Insertions, d.Deletions = report.Decoded, damage.Insertions, damage.Deletions
		return d, nil
	case errors.Is(err, coding.ErrWrong):
		d.Outcome = report.Wrong
	case !errors.Is(err, lilrs.ErrFailure):
		return d, err
	}
	if a.Attempt < r.last[codeword] {
		r.Keep(&k.Held)
		k.attempt, r.kept[codeword] = a.Attempt, k
	}
	return d, nil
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
