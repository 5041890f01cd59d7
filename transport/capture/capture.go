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

// Format is the version of the captures that this release writes and reads.
const Format = 1

// Info describes a capture.
type Info struct {
	Code lilrs.Params
	// Key is the key of the codewords' tags, or nil if they have none.
	Key   []byte
	Links []Link
	// Sinks names the nodes that decode.
	Sinks []string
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
	Packet                         []byte
}

// check refuses a record that cannot belong to the capture.
func (r Record) check(code *lilrs.Code, links int) error {
	switch {
	case r.Link < 0 || r.Link >= links:
		return fmt.Errorf("link %d is not one of the capture's %d", r.Link, links)
	case r.Shot < 0 || r.Shot >= code.Shots():
		return fmt.Errorf("shot %d is not one of the code's %d", r.Shot, code.Shots())
	case min(r.Codeword, r.Attempt, r.Index) < 0 || max(r.Attempt, r.Index) > math.MaxInt32:
		return fmt.Errorf("codeword %d, attempt %d or index %d is out of range", r.Codeword, r.Attempt, r.Index)
	case len(r.Packet) != code.PacketLength(r.Shot):
		return fmt.Errorf("a packet has %d symbols, but those of shot %d have %d", len(r.Packet), r.Shot, code.PacketLength(r.Shot))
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
	code, err := lilrs.New(i.Code)
	if err != nil {
		return nil, fmt.Errorf("the capture's code: %w", err)
	}
	return code, nil
}
