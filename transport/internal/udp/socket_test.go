package udp

import (
	"bytes"
	"net"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const packetSize = 1452

func TestASocketTalksWithAPlainOne(t *testing.T) {
	for _, loopback := range []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback} {
		t.Run(loopback.String(), func(t *testing.T) {
			local := &net.UDPAddr{IP: loopback}
			plain, err := net.ListenUDP("udp", local)
			if err != nil {
				t.Skip("this machine lacks the address:", err)
			}
			defer plain.Close()
			s, err := Bind(local.String())
			require.NoError(t, err)
			defer s.Close()
			deadline := time.Now().Add(10 * time.Second)
			require.NoError(t, plain.SetDeadline(deadline))
			require.NoError(t, s.SetDeadline(deadline))
			remote, buffer := plain.LocalAddr().(*net.UDPAddr), make([]byte, 2048)

			for _, length := range []int{0, 1, packetSize} {
				sent := bytes.Repeat([]byte{0xa5}, length)
				_, _, err := s.WriteMsgUDP(sent, nil, remote)
				require.NoError(t, err)
				n, from, err := plain.ReadFromUDPAddrPort(buffer)
				require.NoError(t, err)
				assert.Equal(t, sent, buffer[:n])
				assert.Equal(t, AddrPort(s.Local()), from)

				clear(buffer)
				_, err = plain.WriteToUDP(sent, s.Local())
				require.NoError(t, err)
				n, _, _, from, err = s.Messenger.ReadMsgUDPAddrPort(buffer, nil)
				require.NoError(t, err)
				assert.Equal(t, sent, buffer[:n])
				assert.Equal(t, AddrPort(remote), from)
			}

			_, _, err = s.WriteMsgUDP(make([]byte, 1<<17), nil, remote)
			assert.ErrorAs(t, err, new(*os.SyscallError), "quic-go looks for this type")
			require.NoError(t, s.SetReadDeadline(time.Now()))
			_, _, _, _, err = s.Messenger.ReadMsgUDPAddrPort(buffer, nil)
			assert.ErrorIs(t, err, os.ErrDeadlineExceeded)
		})
	}
}
