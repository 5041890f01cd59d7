// Package casefile reads and writes case files: one JSON object per line, each
// with a code and a message or a received word.
package casefile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/multishot-net/multishot/internal/textfile"
	"github.com/multishot-net/multishot/lilrs"
)

const (
	// format is the version of case files, which they may give as case_format.
	format = 1
	// maxCaseBytes limits one case, and so the memory that reading takes.
	maxCaseBytes = 64 << 20
)

var errTooLong = fmt.Errorf("the case is longer than the limit of %d MiB; put one case on each line", maxCaseBytes>>20)

// A Reader reads the cases of one file in order. A case may span several lines.
type Reader struct {
	name    string
	text    *recorder
	decoder *json.Decoder
	// line and offset are the place in the file of the start of text.unread.
	line   int
	offset int64
	// Most files use one code throughout, so the last one is kept.
	codeText []byte
	code     *lilrs.Code
}

// NewReader reads a file in any common encoding. Errors call it name.
func NewReader(name string, file io.Reader) *Reader {
	text := &recorder{source: textfile.NewReader(file)}
	return &Reader{name: name, text: text, decoder: json.NewDecoder(text), line: 1}
}

// recorder keeps the text that no case has used up yet, for counting lines.
type recorder struct {
	source io.Reader
	unread []byte
}

func (r *recorder) Read(p []byte) (int, error) {
	if len(r.unread) > maxCaseBytes {
		return 0, errTooLong
	}
	n, err := r.source.Read(p)
	r.unread = append(r.unread, p[:n]...)
	return n, err
}

// Next returns the next case, or io.EOF after the last. Other errors name the
// file, the line and the cause, and end the reading.
func (r *Reader) Next() (*Case, error) {
	var text json.RawMessage
	err := r.decoder.Decode(&text)
	if errors.Is(err, io.EOF) {
		return nil, io.EOF
	}
	r.consume(len(r.text.unread) - len(bytes.TrimLeft(r.text.unread, " \t\n")))
	c := &Case{place: fmt.Sprintf("%s:%d", r.name, r.line)}
	if err != nil {
		return nil, c.Locate(r.explain(err))
	}
	r.consume(int(r.decoder.InputOffset() - r.offset))
	if err := r.parse(c, text); err != nil {
		return nil, c.Locate(err)
	}
	return c, nil
}

func (r *Reader) consume(length int) {
	r.line += bytes.Count(r.text.unread[:length], []byte("\n"))
	r.text.unread, r.offset = r.text.unread[length:], r.offset+int64(length)
}

// explain words an error of the JSON decoder, and finds its exact place.
func (r *Reader) explain(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the file ends inside this case; it was cut short, or a bracket or quote is not closed")
	}
	if _, ok := errors.AsType[*json.SyntaxError](err); !ok {
		return err
	}
	syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(r.text.unread, new(json.RawMessage)))
	if !ok {
		return err
	}
	before := r.text.unread[:max(syntax.Offset-1, 0)]
	line, column := r.line+bytes.Count(before, []byte("\n")), len(before)-bytes.LastIndexByte(before, '\n')
	return fmt.Errorf("not JSON at line %d, column %d: %w; a case file holds one JSON object per line", line, column, syntax)
}

func (r *Reader) parse(c *Case, text json.RawMessage) (err error) {
	if text[0] == '[' {
		return errors.New("this is a list, but a case file holds one JSON object per line; jq -c '.[]' converts a list of cases")
	}
	if c.keys, err = (value{"the case", text}).object("", "case_format", "code", "message", "received"); err != nil {
		return err
	}
	if version := c.keys["case_format"]; version.given() {
		if n, err := version.integer(); err != nil || n != format {
			return fmt.Errorf("case_format is %s, but this program reads format %d; use a newer one", version.excerpt(), format)
		}
	}
	code := c.keys["code"]
	if r.code == nil || !bytes.Equal(code.text, r.codeText) {
		if r.code, err = newCode(code); err != nil {
			return err
		}
		r.codeText = code.text
	}
	c.Code = r.code
	return nil
}
