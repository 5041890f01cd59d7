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
		assert.Equal(t, Layer{1, 1, 77, 2, 9, 2, 0, layer.contents, layer.payload}, *layer)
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

func TestTsharkOpensTheExtendedFormat(t *testing.T) {
	tshark := testtool.Find(t, "tshark")
	dissect := func(file []byte, fields ...string) string {
		paths := saved(t, file, []byte(Dissector()))
		args := []string{"-n", "-r", paths[0], "-X", "lua_script:" + paths[1], "-T", "fields", "-e", "_ws.malformed"}
		for _, name := range fields {
			args = append(args, "-e", "multishot."+name)
		}
		output, err := exec.CommandContext(t.Context(), tshark, args...).Output()
		require.NoError(t, err)
		return string(output)
	}
	info, records := extendedSample()
	assert.Regexp(t, `^\t0001\t010101020202000000\t0201\n\t0+\t0+\t0201\n$`,
		dissect(written(t, info, records[1:]), "header", "payload", "check"))

	info, records = longSample(60000)
	assert.Equal(t, "\t7\tabcd\n\t7\tabcd\n", dissect(written(t, info, records), "codeword", "header"))
}

func longSample(s int) (Info, []Record) {
	info := sampleInfo()
	info.Code = lilrs.Params{Q: 256, M: 5, S: s, Nt: []int{2, 2}, K: []int{2}}
	record := Record{Time: time.Unix(1, 0), Codeword: 7, Packet: append([]byte{0xab, 0xcd}, bytes.Repeat([]byte{1, 2, 3, 4, 5}, s)...)}
	return info, []Record{record, record}
}

func TestRecordsBeyondWiresharksLimitAreReadWhole(t *testing.T) {
	// With 88 bytes of headers, 52,410 is the last that fits.
	for s, format := range map[int]int{52410: 1, 52411: 2, 60000: 2} {
		info, records := longSample(s)
		file := written(t, info, records)
		_, again, err := readAll(file)
		require.NoError(t, err)
		assert.True(t, assert.ObjectsAreEqual(records, again), s)
		r, err := NewReader(bytes.NewReader(file))
		require.NoError(t, err)
		assert.Equal(t, format, r.Format(), s)
	}
}
