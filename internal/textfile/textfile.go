// Package textfile reads text as people save it: UTF-8, UTF-16 or UTF-32 with
// or without a byte-order mark, or Latin-1, with any system's line ends. What
// comes out is UTF-8 with line feeds.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// Decode converts a whole file, and refuses one that is not text.
func Decode(data []byte) (string, error) {
	// Plain UTF-8 is the usual case, and a long trace would wait for the transformers.
	if utf8.Valid(data) && bytes.IndexByte(data, 0) < 0 && !bytes.ContainsRune(data, '\uFEFF') {
		return strings.ReplaceAll(strings.ReplaceAll(string(data), "\r\n", "\n"), "\r", "\n"), nil
	}
	text, err := io.ReadAll(NewReader(bytes.NewReader(data)))
	if err != nil {
		return "", err
	}
	if at := bytes.IndexByte(text, 0); at >= 0 {
		line := 1 + bytes.Count(text[:at], []byte("\n"))
		return "", fmt.Errorf("line %d holds a zero byte, so this is not a text file; unpack it, or save it as UTF-8", line)
	}
	if wideEncoding(data) != nil && bytes.ContainsRune(text, utf8.RuneError) {
		return "", errors.New("the file is UTF-16 or UTF-32, but damaged or cut short; save it again as UTF-8")
	}
	return string(text), nil
}

// NewReader converts a stream as it is read.
func NewReader(r io.Reader) io.Reader { return &reader{raw: r} }

// reader looks at the first bytes on the first Read, so NewReader never blocks.
type reader struct {
	raw, text io.Reader
}

func (r *reader) Read(p []byte) (int, error) {
	if r.text == nil {
		buffered := bufio.NewReader(r.raw)
		start, err := buffered.Peek(4)
		if err != nil && !errors.Is(err, io.EOF) {
			return 0, err
		}
		r.text = buffered
		if wide := wideEncoding(start); wide != nil {
			r.text = transform.NewReader(r.text, wide.NewDecoder())
		}
		r.text = transform.NewReader(r.text, &cleaner{lineStart: true})
	}
	return r.text.Read(p)
}

// wideEncoding knows UTF-16 and UTF-32 by their mark, or by the zero bytes of
// a first ASCII character. It returns nil for anything else.
func wideEncoding(start []byte) encoding.Encoding {
	begins := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	switch {
	case len(start) < 2:
		return nil
	case begins("\xff\xfe\x00\x00"), start[0] != 0 && bytes.HasPrefix(start[1:], []byte{0, 0, 0}):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case begins("\x00\x00\xfe\xff"), begins("\x00\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case begins("\xff\xfe"), start[0] != 0 && start[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case begins("\xfe\xff"), start[0] == 0 && start[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// cleaner unifies line ends, reads bytes that are not UTF-8 as Windows-1252
// (which contains Latin-1), and drops a byte-order mark at the start of any
// line, where joining files leaves it.
type cleaner struct {
	afterReturn, lineStart bool
}

func (c *cleaner) Reset() { *c = cleaner{lineStart: true} }

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		if !atEOF && !utf8.FullRune(src[read:]) {
			return written, read, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(src[read:])
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(src[read])
		}
		read += size
		skip := r == '\n' && c.afterReturn || r == '\uFEFF' && c.lineStart
		c.afterReturn = r == '\r'
		if skip {
			continue
		}
		if r == '\r' {
			r = '\n'
		}
		c.lineStart = r == '\n'
		written += utf8.EncodeRune(dst[written:], r)
	}
	return written, read, nil
}
