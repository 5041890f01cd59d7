package casefile

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/multishot-net/multishot/lilrs"
)

const (
	cleanCode = `"code": {"q": 3, "m": 2, "s": 2, "nt": [2, 2], "k": [2, 1]}`
	cleanCase = `{"note": "Zürich", ` + cleanCode + `, "message": [[[1, 2], [0, 0]], [[2, 0]]], "received": [[[1, 0, 1, 2, 2, 0]], []]}` + "\n"
)

type contents struct {
	params   lilrs.Params
	message  lilrs.Message
	received lilrs.Word
}

func readAll(file io.Reader) (all []contents, err error) {
	for cases := NewReader("f", file); ; {
		c, err := cases.Next()
		if errors.Is(err, io.EOF) {
			return all, nil
		}
		if err != nil {
			return all, err
		}
		one := contents{params: c.Code.Params()}
		if one.message, err = c.Message(); err != nil {
			return all, err
		}
		if one.received, err = c.Received(); err != nil {
			return all, err
		}
		all = append(all, one)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	clean := cleanCase + cleanCase
	want, err := readAll(strings.NewReader(clean))
	require.NoError(t, err)
	require.Len(t, want, 2)
	require.Equal(t, lilrs.Message{{{1, 2}, {0, 0}}, {{2, 0}}}, want[1].message)
	require.Equal(t, lilrs.Word{{{1, 0, 1, 2, 2, 0}}, {}}, want[1].received)

	encoded := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(clean)
		require.NoError(t, err)
		return text
	}
	for name, text := range map[string]string{
		"byte-order mark":     "\uFEFF" + clean,
		"joined marked files": "\uFEFF" + cleanCase + "\uFEFF" + cleanCase,
		"UTF-16":              encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"unmarked UTF-16":     encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"Latin-1":             encoded(charmap.ISO8859_1),
		"CRLF":                strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":                  strings.ReplaceAll(clean, "\n", "\r"),
		"capitals":            strings.ToUpper(clean),
		"blank lines":         "\n \n" + cleanCase + "\n\t\n" + strings.TrimSpace(cleanCase),
		"indented":            strings.ReplaceAll(clean, ", ", ",\n  "),
		"floats":              strings.ReplaceAll(clean, "2", "2.0"),
		"shots":               strings.ReplaceAll(clean, `"nt": [2, 2]`, `"nt": 2, "shots": 2`),
		"nulls":               strings.ReplaceAll(clean, `"q"`, `"a": null, "r": null, "q"`),
		"no leading zeros":    strings.ReplaceAll(clean, ", [0, 0]]", "]"),
	} {
		got, err := readAll(iotest.OneByteReader(strings.NewReader(text)))
		require.NoError(t, err, name)
		assert.Equal(t, want, got, name)
	}
}

func TestErrorsNameThePlaceAndTheCause(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{`"q": 3`, `"q": 6`, "code.q is 6; use a prime power"},
		{`"q": 3`, `"q": "3"`, `code.q is "3", but must be a whole number`},
		{`"q": 3`, `"q": 3, "Q": 5`, "code.q is given twice"},
		{`"q": 3`, `"q": 3, "r": 0`, "code.r is 0"},
		{`"q": 3`, `"q": 3, "shots": 3`, "code.shots is 3, but nt lists 2"},
		{`"q": 3`, `"q": 3, "complementary": "no"`, "must be true or false"},
		{`"q": 3`, `"q": 3, "modulus": [0, 0, 1]`, "code.modulus"},
		{`"q": 3`, `"q": 3, "modulus": []`, "code.modulus is [], but"},
		{`"q": 3`, `"q": 3, "a": [[1, 0], [1, 0]]`, "code.a"},
		{`"m": 2, `, ``, "code.m is missing"},
		{`"m": 2`, `"m": 2.5`, "code.m is 2.5"},
		{`"m": 2`, `"m": 1e30`, "far smaller"},
		{`"code"`, `"cod"`, "code is missing"},
		{`"note"`, `"case_format": 2, "note"`, "case_format is 2, but this program reads format 1"},
		{`[[2, 0]]]`, `[[2, 3]]]`, "message[1][0][1] is 3, but must be a symbol of F_3"},
		{`[[2, 0]]]`, `[[2, null]]]`, "message[1][0][1] is null"},
		{`[[2, 0]]]`, `[[2, 256]]]`, "message[1][0][1] is 256"},
		{`[[2, 0]]]`, `[[2]]]`, "message[1][0] has 1 symbol,"},
		{`[[2, 0]]]`, `[[2, 0], [1, 1]]]`, "message[1] has 2 coefficients, but k is 1"},
		{`, [[2, 0]]]`, `]`, "message has 1 polynomial, but s is 2"},
		{`2, 0]], []]`, `2]], []]`, "received[0][0] has 5 symbols"},
		{`, []]`, `]`, "received has 1 shot,"},
		{`, []]`, `, "AQI="]`, `received[1] is "AQI="`},
		{`"m": 2,`, `"m": 2,,`, "not JSON at line 3, column 45"},
		{`[]]}`, `[]]`, "the file ends inside this case"},
		{`{"note`, `# {"note`, "not JSON at line 3, column 1"},
		{cleanCase, "[" + cleanCase + "]", "this is a list"},
	} {
		before, err := readAll(strings.NewReader(cleanCase + "\n" + strings.Replace(cleanCase, c.old, c.new, 1)))
		assert.Len(t, before, 1, c.new)
		assert.ErrorContains(t, err, "f:3: ", c.new)
		assert.ErrorContains(t, err, c.want)
	}
}

type endlessSpaces struct{}

func (endlessSpaces) Read(p []byte) (int, error) {
	return copy(p, bytes.Repeat([]byte(" "), len(p))), nil
}

func TestAnEndlessCaseIsRefused(t *testing.T) {
	_, err := readAll(io.MultiReader(strings.NewReader(`{"note": "`), endlessSpaces{}))
	assert.ErrorIs(t, err, errTooLong)
}

func TestTheFrozenCaseIsReadAndWrittenAgain(t *testing.T) {
	frozen, err := os.ReadFile("testdata/format1.jsonl")
	require.NoError(t, err)
	all, err := readAll(bytes.NewReader(frozen))
	require.NoError(t, err)
	require.Len(t, all, 1)
	code, err := lilrs.New(all[0].params)
	require.NoError(t, err)
	sent, err := code.Encode(all[0].message)
	require.NoError(t, err)

	var written strings.Builder
	damage := lilrs.MeasureDamage(code.Field(), sent, all[0].received)
	require.NoError(t, Record{Code{code}, all[0].message, sent, all[0].received, damage}.Write(&written))
	assert.Equal(t, string(frozen), written.String())
}

// checkReadable holds that whatever the reader accepts, the code accepts too.
func checkReadable(t *testing.T, text []byte) {
	all, err := readAll(bytes.NewReader(text))
	if err != nil {
		require.Regexp(t, `^f:\d+: `, err.Error())
	}
	for _, c := range all {
		if c.params.S*c.params.M > 100 {
			continue
		}
		code, err := lilrs.New(c.params)
		require.NoError(t, err)
		_, err = code.Encode(c.message)
		require.NoError(t, err)
		if _, _, err = code.DecodeLO(c.received); err != nil {
			require.ErrorIs(t, err, lilrs.ErrFailure)
		}
	}
}

func FuzzReader(f *testing.F) {
	frozen, err := os.ReadFile("testdata/format1.jsonl")
	require.NoError(f, err)
	f.Add(frozen)
	f.Add([]byte(cleanCase + cleanCase))
	f.Fuzz(checkReadable)
}

func TestMutatedFilesNeverCrashTheReader(t *testing.T) {
	frozen, err := os.ReadFile("testdata/format1.jsonl")
	require.NoError(t, err)
	random := rand.New(rand.NewPCG(1, 2))
	pieces := []string{"", "0", "1", "2", "9", "-", ",", "[", "]", "[]", "{", "}", `"`, "null", "\n", "\x00", "\xff", "e9", ".5"}
	for i := range 3000 {
		text := slices.Clone([][]byte{frozen, []byte(cleanCase)}[i%2])
		for range 1 + random.IntN(2) {
			at := random.IntN(len(text))
			text = slices.Replace(text, at, at+random.IntN(2), []byte(pieces[random.IntN(len(pieces))])...)
		}
		checkReadable(t, text)
	}
}
