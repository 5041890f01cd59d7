package coding

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/lilrs"
)

// ternaryCode has two shots, whose packets have 12 and 11 symbols.
func ternaryCode(t testing.TB) *lilrs.Code {
	code, err := lilrs.New(lilrs.Params{Q: 3, M: 3, S: 3, Nt: []int{3, 2}, K: []int{3}})
	require.NoError(t, err)
	return code
}

func TestAnInboxRefusesMalformedPackets(t *testing.T) {
	inbox, err := NewInbox(ternaryCode(t), 2, 1)
	require.NoError(t, err)
	packet := slices.Repeat([]byte{2}, 14)
	assert.EqualError(t, inbox.Add(-1, packet), "there is no shot -1; the code has shots 0 to 1")
	assert.EqualError(t, inbox.Add(2, packet), "there is no shot 2; the code has shots 0 to 1")
	assert.EqualError(t, inbox.Add(0, nil), "a packet of shot 0 has 0 symbols; it needs 14")
	assert.EqualError(t, inbox.Add(1, packet), "a packet of shot 1 has 14 symbols; it needs 13")
	assert.EqualError(t, inbox.Add(0, append(make([]byte, 13), 3)), "a packet of shot 0 holds 3; use symbols from 0 to 2")
	require.NoError(t, inbox.Add(0, packet))
	assert.EqualError(t, inbox.Add(0, packet), "shot 0 already has its limit of 1 packets")

	clear(packet) // as the next read from a socket would
	assert.Equal(t, lilrs.Word{{slices.Repeat([]byte{2}, 14)}, nil}, inbox.Word())
	inbox.Reset()
	require.NoError(t, inbox.Add(0, packet))
	assert.Equal(t, lilrs.Word{{packet}, nil}, inbox.Word())

	_, err = NewInbox(ternaryCode(t), -1, 1)
	assert.EqualError(t, err, "the check has -1 symbols; use 0 to 64")
	_, err = NewInbox(ternaryCode(t), 0, 0)
	assert.EqualError(t, err, "the limit is 0 packets per shot; use at least 1")
}

func TestAReceiverRefusesMalformedAttempts(t *testing.T) {
	for _, checkSymbols := range []int{0, 4} {
		s := newSender(t, 16, checkSymbols, false)
		short, clipped := s.attempt(0, 8, 8), s.attempt(0, 8, 8)
		short[1][2], clipped[1][2] = short[1][2][:5], slices.Clip(clipped[1][2][:5])
		for _, attempt := range []lilrs.Word{nil, short[:1], append(s.attempt(0, 8, 8), nil), short, clipped} {
			var held Held
			_, err := s.receiver.Decode(0, attempt, &held)
			require.Error(t, err)
			assert.Regexp(t, `^received (has \d shots; it needs 2|shot 1, packet 2, has 5 symbols; it needs 28[04])`, err)
			assert.Equal(t, []int{8, 8}, s.receiver.Keep(&held))

			s.fails(t, s.attempt(0, 5, 8), &held, 3, 0)
			_, err = s.receiver.Decode(0, attempt, &held)
			require.Error(t, err)
			assert.Equal(t, []int{3, 0}, s.receiver.Keep(&held), "what was held survives")
		}
	}
}

// Each datagram is its length, its shot and its packet.
func FuzzPacketsFromANetwork(f *testing.F) {
	valid := append([]byte{14, 0}, slices.Repeat([]byte{1, 2}, 7)...)
	f.Add(slices.Concat(valid, []byte{3, 0, 1, 1, 1}, valid, []byte{13, 1}, slices.Repeat([]byte{9}, 13), []byte{0, 7}))
	code, key := ternaryCode(f), make([]byte, KeySize)
	f.Fuzz(func(t *testing.T, datagrams []byte) {
		check, err := NewCheck(code, 2, key)
		require.NoError(t, err)
		inbox, err := NewInbox(code, 2, 8)
		require.NoError(t, err)
		unchecked, refused := make(lilrs.Word, code.Shots()), false
		for len(datagrams) >= 2 {
			shot, packet := int(datagrams[1]), datagrams[2:min(len(datagrams), 2+int(datagrams[0]))]
			datagrams = datagrams[2+len(packet):]
			err := inbox.Add(shot, packet)
			if shot < len(unchecked) && len(unchecked[shot]) < 8 {
				unchecked[shot], refused = append(unchecked[shot], packet), refused || err != nil
			}
		}
		recoder := NewRecoder(code.Field())
		for shot, packets := range inbox.Word() {
			valid := check.Sieve(0, shot, packets)
			mixed := [][]byte{make([]byte, code.PacketLength(shot)+2)}
			assert.Len(t, recoder.Subspace(mixed, valid, rand.NewPCG(1, 2)), min(1, recoder.Rank(valid)))
		}
		receiver, err := NewReceiver(code, lilrs.LO, key, ReceiverOptions{Check: check})
		require.NoError(t, err)
		_, err = receiver.Decode(0, unchecked, nil)
		if refused {
			assert.ErrorContains(t, err, "received shot")
		}
	})
}
