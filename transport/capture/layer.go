package capture

import (
	_ "embed" // for the dissector
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/google/gopacket"
)

// Port is the UDP port of every record. Records have UDP and IPv6 headers,
// which were never on the wire, so that packet tools find their way to the Layer.
const Port = 0x4d53

// LayerType is the Layer's type. To have gopacket find it in a capture, call
// layers.RegisterUDPPortLayerType(Port, LayerType).
var LayerType = gopacket.RegisterLayerType(Port, gopacket.LayerTypeMetadata{
	Name: "Multishot", Decoder: gopacket.DecodeFunc(decodeLayer),
})

//go:embed multishot.lua
var dissector string

// Dissector returns the Lua source of a Wireshark plug-in for the Layer.
func Dissector() string { return dissector }

// Layer is the gopacket layer of a record. Its payload is the coded packet.
type Layer struct {
	Shot     uint16
	Link     uint32
	Codeword uint64
	Attempt  uint32
	Index    uint32
	// HeaderLength counts the symbols of the lifting header, which starts the payload.
	HeaderLength uint32
	// CheckLength counts the symbols of the keyed check, which ends the payload.
	CheckLength uint32

	contents, payload []byte
}

const (
	checksumAt  = 28
	layerLength = checksumAt + 4
	// A layer has the extended format, and is this long, if it has a check.
	extendedLength = layerLength + 4
)

// LayerType returns [LayerType].
func (l *Layer) LayerType() gopacket.LayerType { return LayerType }

// LayerContents returns the layer's own bytes.
func (l *Layer) LayerContents() []byte { return l.contents }

// LayerPayload returns the coded packet.
func (l *Layer) LayerPayload() []byte { return l.payload }

// CanDecode returns [LayerType].
func (l *Layer) CanDecode() gopacket.LayerClass { return LayerType }

// NextLayerType says that a plain payload follows.
func (l *Layer) NextLayerType() gopacket.LayerType { return gopacket.LayerTypePayload }

// DecodeFromBytes reads the layer and verifies its checksum. The layer refers to data.
func (l *Layer) DecodeFromBytes(data []byte, feedback gopacket.DecodeFeedback) error {
	be := binary.BigEndian
	if len(data) < layerLength {
		feedback.SetTruncated()
		return fmt.Errorf("a record of %d bytes is shorter than its header", len(data))
	}
	if be.Uint32(data[checksumAt:]) != layerChecksum(data) {
		return errors.New("a record does not match its checksum")
	}
	format := be.Uint16(data)
	if format != Format && (format != extendedFormat || len(data) < extendedLength) {
		return fmt.Errorf("a record of %d bytes has format %d, not %d or %d", len(data), format, Format, extendedFormat)
	}
	*l = Layer{
		contents: data[:layerLength], payload: data[layerLength:],
		Shot: be.Uint16(data[2:]), Link: be.Uint32(data[4:]), Codeword: be.Uint64(data[8:]),
		Attempt: be.Uint32(data[16:]), Index: be.Uint32(data[20:]), HeaderLength: be.Uint32(data[24:]),
	}
	if format == extendedFormat {
		l.contents, l.payload = data[:extendedLength], data[extendedLength:]
		l.CheckLength = be.Uint32(data[layerLength:])
	}
	if int64(l.HeaderLength)+int64(l.CheckLength) > int64(len(l.payload)) {
		return errors.New("a record's lifting header and check are longer than its packet")
	}
	return nil
}

// SerializeTo puts the layer before the coded packet in b. It always computes the checksum.
func (l *Layer) SerializeTo(b gopacket.SerializeBuffer, _ gopacket.SerializeOptions) error {
	format, length := uint16(Format), layerLength
	if l.CheckLength > 0 {
		format, length = extendedFormat, extendedLength
	}
	data, err := b.PrependBytes(length)
	if err != nil {
		return err
	}
	be := binary.BigEndian
	if format == extendedFormat {
		be.PutUint32(data[layerLength:], l.CheckLength)
	}
	be.PutUint16(data, format)
	be.PutUint16(data[2:], l.Shot)
	be.PutUint32(data[4:], l.Link)
	be.PutUint64(data[8:], l.Codeword)
	be.PutUint32(data[16:], l.Attempt)
	be.PutUint32(data[20:], l.Index)
	be.PutUint32(data[24:], l.HeaderLength)
	be.PutUint32(data[checksumAt:], layerChecksum(b.Bytes()))
	return nil
}

func layerChecksum(data []byte) uint32 {
	return crc32.Update(crc32.ChecksumIEEE(data[:checksumAt]), crc32.IEEETable, data[layerLength:])
}

func decodeLayer(data []byte, builder gopacket.PacketBuilder) error {
	layer := new(Layer)
	if err := layer.DecodeFromBytes(data, builder); err != nil {
		return err
	}
	builder.AddLayer(layer)
	return builder.NextDecoder(layer.NextLayerType())
}
