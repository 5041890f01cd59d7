package inspect

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/transport/capture"
)

// script writes a capture in which a sink t has two links.
type script struct {
	t       *testing.T
	file    bytes.Buffer
	writer  *capture.Writer
	encoder *coding.Encoder
}

func newScript(t *testing.T) *script {
	s := &script{t: t}
	info := capture.Info{
		Code: lilrs.Params{Q: 256, M: 5, S: 4, Nt: []int{4, 4}, K: []int{5}}, Key: make([]byte, coding.KeySize),
		Links: []capture.Link{{From: "a", To: "t"}, {From: "b", To: "t"}}, Sinks: []string{"t"},
	}
	code, err := lilrs.New(info.Code)
	require.NoError(t, err)
	s.encoder, err = coding.NewEncoder(code, info.Key)
	require.NoError(t, err)
	s.writer, err = capture.NewWriter(&s.file, info)
	require.NoError(t, err)
	return s
}

// send puts the chosen packets of each shot of a block on a link, under a codeword's number.
func (s *script) send(link, block, codeword, attempt int, packets ...int) {
	word, err := s.encoder.Encode(coding.Block{Number: block, Payload: []byte("payload")})
	require.NoError(s.t, err)
	for shot := range word {
		for index, packet := range packets {
			require.NoError(s.t, s.writer.Write(capture.Record{
				Link: link, Time: time.Unix(1, 0), Codeword: codeword, Attempt: attempt, Shot: shot, Index: index, Packet: word[shot][packet],
			}))
		}
	}
}

func (s *script) survey(cut int) *Survey {
	require.NoError(s.t, s.writer.Close())
	survey, err := Open(bytes.NewReader(s.file.Bytes()[:s.file.Len()-cut]))
	require.NoError(s.t, err)
	require.NoError(s.t, survey.Count(s.t.Context(), Selection{Nodes: map[string]bool{"t": true}, Last: math.MaxInt}))
	return survey
}

func TestDecodingFollowsLinksThatLagAndRepeats(t *testing.T) {
	s := newScript(t)
	s.send(0, 0, 0, 1, 0, 1)
	s.send(0, 1, 1, 1, 0, 1)
	s.send(1, 0, 0, 1, 2)
	s.send(0, 9, 3, 1, 0, 1, 2, 3)
	s.send(0, 0, 0, 2, 0, 1, 2, 3) // a repeat that another sink asked for
	s.send(0, 1, 1, 2, 0, 1, 2, 3)
	s.send(0, 4, 4, 1, 0) // the next batch
	survey := s.survey(0)
	for _, algorithm := range []lilrs.Decoder{lilrs.LO, lilrs.Unique} {
		var got []Decoding
		totals, err := survey.Decode(t.Context(), algorithm, func(d Decoding) error {
			d.Insertions, d.Deletions = slices.Clone(d.Insertions), slices.Clone(d.Deletions)
			got = append(got, d)
			return nil
		})
		require.NoError(t, err)
		want := []Decoding{
			{Turn{"t", 1, 1}, 4, report.Failed, nil, nil},
			{Turn{"t", 0, 1}, 6, report.Decoded, []int{0, 0}, []int{1, 1}},
			{Turn{"t", 3, 1}, 8, report.Wrong, nil, nil},
			{Turn{"t", 1, 2}, 8, report.Decoded, []int{0, 0}, []int{0, 0}},
			{Turn{"t", 4, 1}, 2, report.Failed, nil, nil},
		}
		assert.Equal(t, want, got, algorithm)
		assert.Equal(t, Totals{Decoded: 2, Failed: 1, Wrong: 1, Absent: 1, Deletions: 2}, totals["t"], algorithm)
	}
}

func TestRankIsOverWholePackets(t *testing.T) {
	s := newScript(t)
	s.send(0, 0, 0, 1, 0, 0, 1, 2, 3, 1)
	s.send(1, 9, 0, 1, 0, 1, 2, 3) // known headers with other payloads
	var got []Growth
	require.NoError(t, s.survey(0).Ranks(t.Context(), func(g Growth) error {
		got = append(got, g)
		return nil
	}))
	require.Len(t, got, 2)
	assert.Equal(t, []int{1, 1, 2, 3, 4, 4}, got[1].Ranks[:6])
	assert.Greater(t, got[0].Rank+got[1].Rank, got[0].Sent+got[1].Sent)
}

func TestACodewordThatTheFlawCutIsNotCalledFailed(t *testing.T) {
	s := newScript(t)
	s.send(0, 0, 0, 1, 0, 1, 2, 3)
	s.send(0, 1, 1, 1, 0, 1, 2)
	survey := s.survey(200)
	require.ErrorIs(t, survey.Flaw, capture.ErrTruncated)
	totals, err := survey.Decode(t.Context(), lilrs.LO, func(Decoding) error { return nil })
	require.NoError(t, err)
	assert.Equal(t, Totals{Decoded: 1, Absent: 1}, totals["t"])
}
