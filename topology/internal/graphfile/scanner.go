package graphfile

import (
	"fmt"
	"html"
	"strings"
	"unicode"

	"github.com/multishot-net/multishot/internal/lazy"
)

type tokenKind int

const (
	endOfFile tokenKind = iota
	mark                // punctuation
	bare                // a word or a number
	quoted              // text that no keyword can match
)

type token struct {
	kind tokenKind
	text string
	line int
}

func (t token) is(text string) bool { return t.kind != quoted && strings.EqualFold(t.text, text) }

func (t token) isText() bool { return t.kind == bare || t.kind == quoted }

func (t token) String() string {
	if t.kind == endOfFile {
		return "the end of the file"
	}
	return fmt.Sprintf("%.40q", t.text)
}

// A scanner splits GML, DOT or JSON into tokens. After the first error it gives only
// the end of the file, so that parsers read straight through.
type scanner struct {
	*builder
	// slashes says whether // and /* begin comments, as # always does.
	slashes bool
	// cut takes one token off the rest.
	cut  func(rest string) (t token, length int)
	rest string
	line int
	next token
	err  error
}

func newScanner(b *builder, text string, slashes bool, cut func(string) (token, int)) *scanner {
	s := &scanner{builder: b, slashes: slashes, cut: cut, rest: text, line: 1}
	s.take()
	return s
}

func (s *scanner) take() token {
	taken := s.next
	s.skip(skipBlank(s.rest, s.slashes))
	s.next = token{line: s.line}
	if s.rest == "" {
		return taken
	}
	t, length := s.cut(s.rest)
	if length == 0 {
		s.check(s.at(s.line).Errorf("a quote or a comment opens here and never closes; close it, or fetch the whole file"))
		return taken
	}
	s.next.kind, s.next.text = t.kind, t.text
	s.skip(length)
	return taken
}

// skipBlank returns the length of the space and comments that a text starts with.
func skipBlank(text string, slashes bool) int {
	for rest := text; ; {
		rest = strings.TrimLeftFunc(rest, unicode.IsSpace)
		switch {
		case strings.HasPrefix(rest, "#"), slashes && strings.HasPrefix(rest, "//"):
			_, rest, _ = strings.Cut(rest, "\n")
			continue
		case slashes && strings.HasPrefix(rest, "/*"):
			if _, after, closed := strings.Cut(rest[2:], "*/"); closed {
				rest = after
				continue
			}
		}
		return len(text) - len(rest)
	}
}

// cutWord takes one of the marks, or all up to the next mark, quote or space.
func cutWord(rest, marks string) (token, int) {
	if strings.IndexByte(marks, rest[0]) >= 0 {
		return token{kind: mark, text: rest[:1]}, 1
	}
	endsWord := func(r rune) bool { return unicode.IsSpace(r) || r == '"' || strings.ContainsRune(marks, r) }
	if end := strings.IndexFunc(rest, endsWord); end >= 0 {
		rest = rest[:end]
	}
	return token{kind: bare, text: rest}, len(rest)
}

// quotedLength measures a text in quotes with backslash escapes, or is 0 if it never closes.
func quotedLength(rest string) int {
	for i := 1; i < len(rest); i++ {
		switch rest[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
	return 0
}

func (s *scanner) skip(length int) {
	s.line += strings.Count(s.rest[:length], "\n")
	s.rest = s.rest[length:]
}

// accept takes the next token if it is this mark or keyword.
func (s *scanner) accept(text string) bool {
	found := s.next.is(text)
	if found {
		s.take()
	}
	return found
}

func (s *scanner) check(err error) {
	if s.err == nil && err != nil {
		s.err, s.rest, s.next = err, "", token{}
	}
}

func (s *scanner) unexpected(wanted string) {
	mend := "check the brackets and quotes before it"
	if s.next.kind == endOfFile {
		mend = "the file is cut short, or a bracket is not closed"
	}
	s.check(s.at(s.next.line).Errorf("expected %s, but found %v; %s", wanted, s.next, mend))
}

// text takes a word, a number or a quoted text.
func (s *scanner) text(wanted string) string {
	if !s.next.isText() {
		s.unexpected(wanted)
	}
	return s.take().text
}

var entity = lazy.Regexp(`&#?\w+;`)

// unescape replaces whole entities only, so that a bare & stays.
func unescape(text string) string {
	if !strings.Contains(text, "&") {
		return text
	}
	return entity().ReplaceAllStringFunc(text, html.UnescapeString)
}
