package capture

import (
	"math/rand/v2"
	"testing"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/stretchr/testify/require"
)

func TestTheHeadersAreGopackets(t *testing.T) {
	random, ends := rand.NewChaCha8([32]byte{}), addresses([]Link{{"a", "b"}})[0]
	for _, length := range []int{0, 1, 2, 45, 1136, 65527, 65528, 200_001} {
		payload := make(gopacket.Payload, length)
		_, _ = random.Read(payload)
		ip := layers.IPv6{Version: 6, NextHeader: layers.IPProtocolUDP, HopLimit: 64, SrcIP: ends[0], DstIP: ends[1]}
		udp := layers.UDP{SrcPort: Port, DstPort: Port}
		require.NoError(t, udp.SetNetworkLayerForChecksum(&ip))
		want, got := gopacket.NewSerializeBuffer(), gopacket.NewSerializeBuffer()
		require.NoError(t, gopacket.SerializeLayers(want, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, &ip, &udp, payload))

		require.NoError(t, gopacket.SerializeLayers(got, gopacket.SerializeOptions{}, payload))
		require.NoError(t, addHeaders(got, ends[0], ends[1]))
		require.Equal(t, want.Bytes(), got.Bytes(), length)
		require.Equal(t, []byte(payload), stripHeaders(got.Bytes()))
	}
}
