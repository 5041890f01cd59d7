package capture

import (
	"bytes"
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/testtool"
	"github.com/multishot-net/multishot/lilrs"
)

// eachSize runs check on captures whose one packet is small, on either side
// of the largest UDP datagram, and far above it.
func eachSize(t *testing.T, check func(t *testing.T, file []byte, record Record)) {
	t.Helper()
	for _, s := range []int{4, 21831, 21832, 40000} {
		t.Run(fmt.Sprint("s=", s), func(t *testing.T) {
			info := sampleInfo()
			info.Code = lilrs.Params{Q: 256, M: 3, S: s, Nt: []int{2, 2}, K: []int{2}}
			record := Record{1, time.Unix(1700000000, 5), 77, 2, 1, 9, append([]byte{0xab, 0xcd}, bytes.Repeat([]byte{1, 2, 3}, s)...)}
			file := written(t, info, []Record{record})
			_, again, err := readAll(file)
			require.NoError(t, err)
			require.Equal(t, []Record{record}, again)
			check(t, file, record)
		})
	}
}

func TestGopacketFindsTheLayer(t *testing.T) {
	layers.RegisterUDPPortLayerType(Port, LayerType)
	eachSize(t, func(t *testing.T, file []byte, record Record) {
		r, err := pcapgo.NewNgReader(bytes.NewReader(file), pcapgo.DefaultNgReaderOptions)
		require.NoError(t, err)
		packet, err := gopacket.NewPacketSource(r, r.LinkType()).NextPacket()
		require.NoError(t, err)
		require.Nil(t, packet.ErrorLayer())
		layer, ok := packet.Layer(LayerType).(*Layer)
		require.True(t, ok)
		assert.Equal(t, record.Packet, layer.LayerPayload())
		assert.Equal(t, Layer{1, 1, 77, 2, 9, 2, layer.contents, layer.payload}, *layer)
		assert.True(t, record.Time.Equal(packet.Metadata().Timestamp))
	})
}

func TestTsharkDissects(t *testing.T) {
	tshark := testtool.Find(t, "tshark")
	eachSize(t, func(t *testing.T, file []byte, record Record) {
		paths := saved(t, file, []byte(Dissector()))
		args := []string{"-n", "-r", paths[0], "-X", "lua_script:" + paths[1], "-o", "udp.check_checksum:TRUE", "-T", "fields"}
		for _, name := range strings.Fields(`frame.interface_name frame.time_epoch udp.checksum.status _ws.malformed multishot.link
			multishot.codeword multishot.attempt multishot.shot multishot.index multishot.header multishot.payload`) {
			args = append(args, "-e", name)
		}
		output, err := exec.CommandContext(t.Context(), tshark, args...).Output()
		require.NoError(t, err)
		want := fmt.Sprintf("Zürich -> t\t1700000000.000000005\t1\t\t1\t77\t2\t1\t9\tabcd\t%x\n", record.Packet[2:])
		assert.True(t, want == string(output), "tshark printed %.200q", output)
	})
}
