package udp

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync/atomic"
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// countingMessenger counts writes, and may refuse joined ones as some devices do.
type countingMessenger struct {
	Messenger
	writes  atomic.Int64
	refuses bool
}

func (c *countingMessenger) WriteMsgUDPAddrPort(b, oob []byte, to netip.AddrPort) (n, oobn int, err error) {
	c.writes.Add(1)
	if c.refuses && datagramsIn(len(b), oob) > 1 {
		return 0, 0, unix.EIO
	}
	return c.Messenger.WriteMsgUDPAddrPort(b, oob, to)
}

func segmentControl(size uint16) []byte {
	control := make([]byte, unix.CmsgSpace(2))
	header := (*unix.Cmsghdr)(unsafe.Pointer(&control[0]))
	header.Level, header.Type = unix.IPPROTO_UDP, unix.UDP_SEGMENT
	header.SetLen(unix.CmsgLen(2))
	binary.NativeEndian.PutUint16(control[unix.CmsgLen(0):], size)
	return control
}

func TestJoinedDatagramsArriveAsTheyWereWritten(t *testing.T) {
	for _, refuses := range []bool{false, true} {
		plain, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		require.NoError(t, err)
		defer plain.Close()
		require.NoError(t, plain.SetDeadline(time.Now().Add(20*time.Second)))
		s, err := Bind("127.0.0.1:0")
		require.NoError(t, err)
		defer s.Close()
		counter := &countingMessenger{Messenger: s.Messenger, refuses: refuses}
		s.Messenger = counter
		s.JoinDatagrams()

		const bursts, burst = 20, 70
		random, buffer := rand.New(rand.NewPCG(1, 1)), make([]byte, 2048)
		for range bursts {
			var sent [][]byte
			for i := range burst {
				size := 300
				if random.IntN(20) == 0 {
					size = 1 + random.IntN(packetSize)
				}
				sent = append(sent, bytes.Repeat([]byte{byte(i)}, size))
				_, _, err := s.WriteMsgUDP(sent[i], segmentControl(packetSize), plain.LocalAddr().(*net.UDPAddr))
				require.NoError(t, err)
			}
			for _, want := range sent {
				n, err := plain.Read(buffer)
				require.NoError(t, err)
				require.Equal(t, want, buffer[:n])
			}
		}
		writes := counter.writes.Load()
		assert.Equal(t, refuses, writes >= bursts*burst, "%d writes", writes)
	}
}
