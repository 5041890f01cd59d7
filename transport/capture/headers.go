package capture

import (
	"encoding/binary"
	"math"
	"net"

	"github.com/google/gopacket"
)

// A record's headers are written here, and its pcapng blocks in block.go,
// because gopacket's layers and pcapgo fill 6 MB of tables as a program starts.
// In every node, that is over a quarter of a large network's start. Tests hold
// both to those packages.
const (
	ipv6Length   = 40
	jumboLength  = 8
	udpLength    = 8
	nextHeaderAt = 6

	protocolHopByHop = 0
	protocolUDP      = 17
)

// addHeaders puts UDP and IPv6 headers before what b holds. IPv6 rather than IPv4,
// because its jumbograms hold packets above 64 KiB.
func addHeaders(b gopacket.SerializeBuffer, from, to net.IP) error {
	const version, hopLimit, jumboOption = 6 << 28, 64, 0xc2
	be := binary.BigEndian
	length := udpLength + len(b.Bytes())
	stated, next, options := uint16(length), byte(protocolUDP), []byte(nil)
	if length > math.MaxUint16 {
		stated, next = 0, protocolHopByHop
		options = be.AppendUint32([]byte{protocolUDP, 0, jumboOption, 4}, uint32(jumboLength+length))
	}
	head, err := b.PrependBytes(ipv6Length + len(options) + udpLength)
	if err != nil {
		return err
	}
	head = append(be.AppendUint16(be.AppendUint32(head[:0], version), stated), next, hopLimit)
	head = append(append(append(head, from...), to...), options...)
	datagram := b.Bytes()[len(head):]
	be.PutUint64(datagram, Port<<48|Port<<32|uint64(stated)<<16)

	sum := sumOfWords(from) + sumOfWords(to) + uint64(length) + protocolUDP + sumOfWords(datagram)
	// In ones' complement this is never 0, which would mean that there is no checksum.
	be.PutUint16(datagram[6:], uint16(math.MaxUint16-sum%math.MaxUint16))
	return nil
}

func sumOfWords(data []byte) (sum uint64) {
	for i, b := range data {
		sum += uint64(b) << (8 * (1 - i%2))
	}
	return sum
}

// stripHeaders returns what follows a frame's UDP header.
func stripHeaders(frame []byte) []byte {
	length := ipv6Length + udpLength
	if len(frame) > nextHeaderAt && frame[nextHeaderAt] == protocolHopByHop {
		length += jumboLength
	}
	return frame[min(length, len(frame)):]
}
