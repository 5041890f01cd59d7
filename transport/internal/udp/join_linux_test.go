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

// countingMessenger counts writes, and may refuse offload as some devices do.
type countingMessenger struct {
	Messenger
	writes  atomic.Int64
	refuses bool
}

func (c *countingMessenger) WriteMsgUDPAddrPort(b, oob []byte, to netip.AddrPort) (n, oobn int, err error) {
	c.writes.Add(1)
	if c.refuses && offloadSize(oob) > 0 {
		return 0, 0, unix.EIO
	}
	return c.Messenger.WriteMsgUDPAddrPort(b, oob, to)
}

func controlMessage(level, kind int32, body []byte) []byte {
	control := make([]byte, unix.CmsgSpace(len(body)))
	header := (*unix.Cmsghdr)(unsafe.Pointer(&control[0]))
	header.Level, header.Type = level, kind
	header.SetLen(unix.CmsgLen(len(body)))
	copy(control[unix.CmsgLen(0):], body)
	return control
}

func segmentControl(size uint16) []byte {
	return controlMessage(unix.IPPROTO_UDP, unix.UDP_SEGMENT, binary.NativeEndian.AppendUint16(nil, size))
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

// The kernel itself refuses offload to a socket that sends no checksums.
func TestSingleDatagramsKeepTheOtherControlMessages(t *testing.T) {
	const ecnCapable = 2
	sender, err := Bind("127.0.0.1:0")
	require.NoError(t, err)
	defer sender.Close()
	receiver, err := Bind("127.0.0.1:0")
	require.NoError(t, err)
	defer receiver.Close()
	require.NoError(t, receiver.SetDeadline(time.Now().Add(20*time.Second)))
	sender.control(func(fd int) { assert.NoError(t, unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_NO_CHECK, 1)) })
	receiver.control(func(fd int) { assert.NoError(t, unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_RECVTOS, 1)) })

	ecn := controlMessage(unix.IPPROTO_IP, unix.IP_TOS, []byte{ecnCapable})
	meter := sender.Meter(AddrPort(receiver.Local()))
	for _, control := range [][]byte{append(segmentControl(4), ecn...), append(ecn, segmentControl(4)...)} {
		_, _, err = sender.WriteMsgUDP([]byte("one two six"), control, receiver.Local())
		require.NoError(t, err)
		for _, want := range []string{"one ", "two ", "six"} {
			buffer, received := make([]byte, 16), make([]byte, controlBytes)
			n, controlLength, _, _, err := receiver.ReadMsgUDP(buffer, received)
			require.NoError(t, err)
			assert.Equal(t, want, string(buffer[:n]))
			assert.Equal(t, ecn, received[:controlLength])
		}
	}
	assert.EqualValues(t, 2*11, meter.Payload.Load())
	assert.EqualValues(t, 2*3*IPv4Headers, meter.Headers.Load())
}
