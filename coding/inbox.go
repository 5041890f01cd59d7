package coding

import (
	"fmt"

	"github.com/multishot-net/multishot/internal/symbols"
	"github.com/multishot-net/multishot/lilrs"
)

// An Inbox gathers one codeword's packets from a network, and refuses those
// that are malformed. What it holds is safe to give to a [Recoder], a [Check]
// or a [Receiver]. It serves one goroutine at a time.
type Inbox struct {
	code         *lilrs.Code
	checkSymbols int
	limit        int
	word         lilrs.Word
}

// NewInbox returns an inbox that keeps at most limit packets of each shot. They
// end in that many symbols of a [Check], which is 0 without one.
func NewInbox(code *lilrs.Code, checkSymbols, limit int) (*Inbox, error) {
	if checkSymbols < 0 || checkSymbols > maxCheckSymbols {
		return nil, fmt.Errorf("the check has %d symbols; use 0 to %d", checkSymbols, maxCheckSymbols)
	}
	if limit < 1 {
		return nil, fmt.Errorf("the limit is %d packets per shot; use at least 1", limit)
	}
	return &Inbox{code: code, checkSymbols: checkSymbols, limit: limit, word: make(lilrs.Word, code.Shots())}, nil
}

// Add keeps a copy of a packet. It returns an error, and keeps nothing, if the
// code has no such shot, the shot is full, the packet has the wrong length, or
// one of its bytes is not a symbol of F_q.
func (in *Inbox) Add(shot int, packet []byte) error {
	if shot < 0 || shot >= len(in.word) {
		return fmt.Errorf("there is no shot %d; the code has shots 0 to %d", shot, len(in.word)-1)
	}
	length := in.code.PacketLength(shot) + in.checkSymbols
	if problem := symbols.Problem(packet, length, in.code.Field().Order()); problem != "" {
		return fmt.Errorf("a packet of shot %d %s", shot, problem)
	}
	held := len(in.word[shot])
	if held == in.limit {
		return fmt.Errorf("shot %d already has its limit of %d packets", shot, in.limit)
	}
	in.word[shot] = resized(in.word[shot], held+1)
	in.word[shot][held] = append(in.word[shot][held][:0], packet...)
	return nil
}

// Word returns the packets of each shot, valid until Reset.
func (in *Inbox) Word() lilrs.Word { return in.word }

// Reset empties the inbox for another codeword, which reuses its memory.
func (in *Inbox) Reset() {
	for shot, packets := range in.word {
		in.word[shot] = packets[:0]
	}
}
