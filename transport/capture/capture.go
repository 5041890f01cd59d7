// Package capture stores coded packets in a pcapng file, with one interface
// per link and all that a decoder needs.
//
// Wireshark opens such a file with the [Dissector], and gopacket decodes its
// records as a [Layer]. A [Reader] also checks that the file is whole.
package capture

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/lilrs"
)

// Format is the first version of captures, which is written wherever it can hold
// one. [Reader.Format] says which version a capture has.
const Format = 1

// extendedFormat adds the check, incremental repair, half radius and records too long for Wireshark.
const extendedFormat = 2

// newestFormat adds the check with a secret for each codeword. Its records are those of extendedFormat.
const newestFormat = 3

// Info describes a capture.
type Info struct {
	Code lilrs.Params
	// Key is the key of the codewords' tags, or nil if they have none.
	Key   []byte
	Links []Link
	// Sinks names the nodes that decode.
	Sinks []string
	// CheckSymbols counts the symbols of the keyed check, which end each packet.
	// CheckKey is its key, or nil if the node that captured does not hold it.
	CheckSymbols int
	CheckKey     []byte
	// Incremental says that sinks keep their packets from one attempt to the next.
	Incremental bool
	// HalfRadius says that sinks correct only up to half the minimum distance.
	HalfRadius bool
	// SecretPerCodeword says that the check is that of coding.NewCodewordCheck, and not of coding.NewCheck.
	SecretPerCodeword bool
}

// format is the first that holds the capture.
func (i Info) format(code *lilrs.Code) int {
	if i.SecretPerCodeword {
		return newestFormat
	}
	longest := 0
	for shot := range code.Shots() {
		longest = max(longest, code.PacketLength(shot))
	}
	if i.CheckSymbols > 0 || i.Incremental || i.HalfRadius || ipv6Length+jumboLength+udpLength+layerLength+longest > maxRecord {
		return extendedFormat
	}
	return Format
}

// Link names the two ends of a link.
type Link struct {
	From string `json:"from"`
	To   string `json:"to"`
}

// Record is one coded packet that arrived.
type Record struct {
	// Link is a position in Info.Links.
	Link int
	Time time.Time
	// Index is the packet's position among those that arrived on its link in the shot.
	Codeword, Attempt, Shot, Index int
	// Packet is a symbol per byte, as it arrived: the code's and then the check's.
	Packet []byte
}

// check refuses a record that cannot belong to the capture.
func (r Record) check(code *lilrs.Code, info *Info) error {
	links := len(info.Links)
	switch {
	case r.Link < 0 || r.Link >= links:
		return fmt.Errorf("link %d is not one of the capture's %d", r.Link, links)
	case r.Shot < 0 || r.Shot >= code.Shots():
		return fmt.Errorf("shot %d is not one of the code's %d", r.Shot, code.Shots())
	case min(r.Codeword, r.Attempt, r.Index) < 0 || max(r.Attempt, r.Index) > math.MaxInt32:
		return fmt.Errorf("codeword %d, attempt %d or index %d is out of range", r.Codeword, r.Attempt, r.Index)
	case len(r.Packet) != code.PacketLength(r.Shot)+info.CheckSymbols:
		return fmt.Errorf("a packet has %d symbols, but those of shot %d have %d", len(r.Packet), r.Shot, code.PacketLength(r.Shot)+info.CheckSymbols)
	}
	if q := code.Field().Order(); q < 256 && int(slices.Max(r.Packet)) >= q {
		return fmt.Errorf("a packet holds a symbol outside F_%d", q)
	}
	return nil
}

// description is Info as it is stored.
type description struct {
	Format int        `json:"format"`
	Code   storedCode `json:"code"`
	Key    []byte     `json:"key"`
	Links  []Link     `json:"links"`
	Sinks  []string   `json:"sinks"`

	CheckSymbols int    `json:"check_symbols,omitempty"`
	CheckKey     []byte `json:"check_key,omitempty"`
	Incremental  bool   `json:"incremental,omitempty"`
	HalfRadius   bool   `json:"half_radius,omitempty"`

	SecretPerCodeword bool `json:"secret_per_codeword,omitempty"`
}

type storedCode struct {
	Q             int               `json:"q"`
	M             int               `json:"m"`
	S             int               `json:"s"`
	R             int               `json:"r"`
	Nt            []int             `json:"nt"`
	K             []int             `json:"k"`
	Modulus       []byte            `json:"modulus"`
	A             []field.Element   `json:"a"`
	Beta          [][]field.Element `json:"beta"`
	Complementary bool              `json:"complementary"`
}

func (i Info) newCode() (*lilrs.Code, error) {
	if len(i.Links) == 0 {
		return nil, errors.New("a capture needs a link")
	}
	if i.CheckSymbols < 0 || i.CheckSymbols > math.MaxUint16 {
		return nil, fmt.Errorf("a check cannot have %d symbols", i.CheckSymbols)
	}
	code, err := lilrs.New(i.Code)
	if err != nil {
		return nil, fmt.Errorf("the capture's code: %w", err)
	}
	return code, nil
}
