package capture

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"net"

	"github.com/google/gopacket"

	"github.com/multishot-net/multishot/lilrs"
)

const bufferSize = 64 << 10

// Writer writes a capture. It is not safe for concurrent use.
type Writer struct {
	blocks blockWriter
	code   *lilrs.Code
	info   Info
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
	info.Code = code.Params()
	text, err := json.Marshal(description{
		info.format(code), storedCode(info.Code), info.Key, info.Links, info.Sinks,
		info.CheckSymbols, info.CheckKey, info.Incremental, info.HalfRadius, info.SecretPerCodeword,
	})
	if err != nil {
		return nil, err
	}
	writer := &Writer{
		blocks: blockWriter{w: bufio.NewWriterSize(w, bufferSize)}, code: code, info: info,
		ends: addresses(info.Links), frame: gopacket.NewSerializeBuffer(),
	}
	if err := writer.writeHead(info.Links); err != nil {
		return nil, err
	}
	return writer, writer.blocks.writeSealed(descriptionBlock, text)
}

// writeHead writes the section header, and an interface for each link.
func (w *Writer) writeHead(links []Link) error {
	const (
		// The byte-order mark, version 1.0, and a length that is not stated.
		section = "\x4d\x3c\x2b\x1a\x01\x00\x00\x00\xff\xff\xff\xff\xff\xff\xff\xff"
		// LINKTYPE_RAW, and no limit on a record's length.
		rawIP = "\x65\x00\x00\x00\x00\x00\x00\x00"

		application, name, resolution, nanoseconds = 4, 2, 9, "\x09"
	)
	err := w.blocks.write(sectionBlock, []byte(section), option(application, "Multishot"), option(0, ""))
	for i := 0; i < len(links) && err == nil; i++ {
		// An option holds at most 65,535 bytes.
		ends := fmt.Sprintf("%.1000s -> %.1000s", links[i].From, links[i].To)
		err = w.blocks.write(interfaceBlock, []byte(rawIP), option(name, ends), option(resolution, nanoseconds), option(0, ""))
	}
	return err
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
	if err := r.check(w.code, &w.info); err != nil {
		return err
	}
	layer := Layer{
		Shot: uint16(r.Shot), Link: uint32(r.Link), Codeword: uint64(r.Codeword),
		Attempt: uint32(r.Attempt), Index: uint32(r.Index), HeaderLength: uint32(w.info.Code.Nt[r.Shot]),
		CheckLength: uint32(w.info.CheckSymbols),
	}
	if err := gopacket.SerializeLayers(w.frame, gopacket.SerializeOptions{}, &layer, gopacket.Payload(r.Packet)); err != nil {
		return err
	}
	if err := addHeaders(w.frame, w.ends[r.Link][0], w.ends[r.Link][1]); err != nil {
		return err
	}
	frame, at := w.frame.Bytes(), r.Time.UnixNano()
	stored := min(len(frame), maxRecord)
	var head [recordHead]byte
	for i, field := range [...]uint32{uint32(r.Link), uint32(at >> 32), uint32(at), uint32(stored), uint32(len(frame))} {
		binary.LittleEndian.PutUint32(head[4*i:], field)
	}
	if err := w.blocks.write(packetBlock, head[:], frame[:stored]); err != nil || stored == len(frame) {
		return err
	}
	return w.blocks.write(restBlock, frame[stored:])
}

// Flush writes out what is buffered.
func (w *Writer) Flush() error { return w.blocks.w.Flush() }

// Close writes the end mark, without which a Reader calls the capture
// truncated, and flushes. It leaves the underlying writer open.
func (w *Writer) Close() error { return w.blocks.writeSealed(endBlock, nil) }
