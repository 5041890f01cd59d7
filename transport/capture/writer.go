package capture

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"net"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"github.com/multishot-net/multishot/lilrs"
)

const bufferSize = 64 << 10

// Writer writes a capture. It is not safe for concurrent use.
type Writer struct {
	buffered *bufio.Writer
	file     summingWriter
	pcapng   *pcapgo.NgWriter
	code     *lilrs.Code
	nt       []int
	// ends holds the addresses of each link's sender and receiver.
	ends  [][2]net.IP
	frame gopacket.SerializeBuffer
}

// NewWriter starts a capture. It stores the code with its defaults filled in.
func NewWriter(w io.Writer, info Info) (*Writer, error) {
	code, err := info.newCode()
	if err != nil {
		return nil, err
	}
	params := code.Params()
	text, err := json.Marshal(description{Format, storedCode(params), info.Key, info.Links, info.Sinks})
	if err != nil {
		return nil, err
	}
	writer := &Writer{
		buffered: bufio.NewWriterSize(w, bufferSize), code: code, nt: params.Nt,
		ends: addresses(info.Links), frame: gopacket.NewSerializeBuffer(),
	}
	writer.file.w = writer.buffered
	if err := writer.writeInterfaces(info.Links); err != nil {
		return nil, err
	}
	return writer, writer.writeSealed(descriptionBlock, text)
}

func (w *Writer) writeInterfaces(links []Link) (err error) {
	options := pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "Multishot"}}
	w.pcapng, err = pcapgo.NewNgWriterInterface(&w.file, links[0].pcapngInterface(), options)
	for i := 1; i < len(links) && err == nil; i++ {
		_, err = w.pcapng.AddInterface(links[i].pcapngInterface())
	}
	return err
}

func (l Link) pcapngInterface() pcapgo.NgInterface {
	// A pcapng option holds at most 65,535 bytes.
	return pcapgo.NgInterface{Name: fmt.Sprintf("%.1000s -> %.1000s", l.From, l.To), LinkType: layers.LinkTypeRaw}
}

// addresses numbers the nodes from fd4d:5300::1, as the links first name them.
func addresses(links []Link) [][2]net.IP {
	known := map[string]net.IP{}
	ends := make([][2]net.IP, len(links))
	for i, link := range links {
		for end, node := range []string{link.From, link.To} {
			if known[node] == nil {
				known[node] = binary.BigEndian.AppendUint32(net.IP{0xfd, 0x4d, 0x53, 11: 0}, uint32(len(known)+1))
			}
			ends[i][end] = known[node]
		}
	}
	return ends
}

// Write adds a record, and does not keep its packet.
func (w *Writer) Write(r Record) error {
	if err := r.check(w.code, len(w.ends)); err != nil {
		return err
	}
	// IPv6 rather than IPv4, because its jumbograms hold packets above 64 KiB.
	ip := layers.IPv6{Version: 6, NextHeader: layers.IPProtocolUDP, HopLimit: 64, SrcIP: w.ends[r.Link][0], DstIP: w.ends[r.Link][1]}
	udp := layers.UDP{SrcPort: Port, DstPort: Port}
	if err := udp.SetNetworkLayerForChecksum(&ip); err != nil {
		return err
	}
	layer := Layer{
		Shot: uint16(r.Shot), Link: uint32(r.Link), Codeword: uint64(r.Codeword),
		Attempt: uint32(r.Attempt), Index: uint32(r.Index), HeaderLength: uint32(w.nt[r.Shot]),
	}
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	if err := gopacket.SerializeLayers(w.frame, options, &ip, &udp, &layer, gopacket.Payload(r.Packet)); err != nil {
		return err
	}
	frame := w.frame.Bytes()
	return w.pcapng.WritePacket(gopacket.CaptureInfo{Timestamp: r.Time, CaptureLength: len(frame), Length: len(frame), InterfaceIndex: r.Link}, frame)
}

// Flush writes out what is buffered.
func (w *Writer) Flush() error {
	if err := w.pcapng.Flush(); err != nil {
		return err
	}
	return w.buffered.Flush()
}

// Close writes the end mark, without which a Reader calls the capture
// truncated, and flushes. It leaves the underlying writer open.
func (w *Writer) Close() error { return w.writeSealed(endBlock, nil) }

func (w *Writer) writeSealed(kind uint32, text []byte) error {
	if err := w.pcapng.Flush(); err != nil {
		return err
	}
	if err := w.file.writeSealed(kind, text); err != nil {
		return err
	}
	return w.Flush()
}
