package casefile

import (
	"bufio"
	"encoding/json"
	"io"
	"strconv"

	"github.com/multishot-net/multishot/lilrs"
)

// symbols marshal as a list of numbers, where plain bytes would give base64.
type symbols []byte

func (s symbols) MarshalJSON() ([]byte, error) {
	text := append(make([]byte, 0, 4*len(s)+2), '[')
	for i, symbol := range s {
		if i > 0 {
			text = append(text, ',')
		}
		text = strconv.AppendUint(text, uint64(symbol), 10)
	}
	return append(text, ']'), nil
}

// rows and tables never return nil, which would marshal as null.
func rows[Row ~[]byte](in []Row) []symbols {
	out := make([]symbols, len(in))
	for i, row := range in {
		out[i] = symbols(row)
	}
	return out
}

func tables[Row ~[]byte](in [][]Row) [][]symbols {
	out := make([][]symbols, len(in))
	for i, table := range in {
		out[i] = rows(table)
	}
	return out
}

// A Record is a whole case: what was sent, and what became of it.
type Record struct {
	Code           Code
	Message        lilrs.Message
	Sent, Received lilrs.Word
	Damage         lilrs.Damage
}

// Write writes the case as one line.
func (r Record) Write(w io.Writer) error {
	return json.NewEncoder(w).Encode(struct {
		Format     int         `json:"case_format"`
		Code       Code        `json:"code"`
		Insertions []int       `json:"insertions"`
		Deletions  []int       `json:"deletions"`
		Message    [][]symbols `json:"message"`
		Sent       [][]symbols `json:"sent"`
		Received   [][]symbols `json:"received"`
	}{format, r.Code, r.Damage.Insertions, r.Damage.Deletions, tables(r.Message), tables(r.Sent), tables(r.Received)})
}

// WriteSent writes an encoder's answer.
func WriteSent(w io.Writer, sent lilrs.Word) error {
	return json.NewEncoder(w).Encode(map[string][][]symbols{"sent": tables(sent)})
}

// WriteDecoded writes the answer of a unique decoder that succeeded.
func WriteDecoded(w io.Writer, message lilrs.Message, damage lilrs.Damage) error {
	return json.NewEncoder(w).Encode(struct {
		Status     string      `json:"status"`
		Message    [][]symbols `json:"message"`
		Insertions []int       `json:"insertions"`
		Deletions  []int       `json:"deletions"`
	}{"decoded", tables(message), damage.Insertions, damage.Deletions})
}

// WriteFailed writes the answer of a decoder that gave up.
func WriteFailed(w io.Writer) error {
	_, err := io.WriteString(w, `{"status":"failed"}`+"\n")
	return err
}

// WriteList writes the list decoder's answer. A span can be far larger than
// memory, so it goes out one message at a time.
func WriteList(w io.Writer, list *lilrs.MessageList) error {
	buffered := bufio.NewWriter(w)
	write := func(before string, message lilrs.Message) error {
		text, err := json.Marshal(tables(message))
		if err == nil {
			_, err = buffered.WriteString(before + string(text))
		}
		return err
	}
	if err := write(`{"status":"list","message":`, list.Point()); err != nil {
		return err
	}
	// A bufio.Writer keeps its first error, for the next write or for Flush.
	_, _ = buffered.WriteString(`,"span":[`)
	separator := ""
	for message := range list.Basis() {
		if err := write(separator, message); err != nil {
			return err
		}
		separator = ","
	}
	_, _ = buffered.WriteString("]}\n")
	return buffered.Flush()
}
