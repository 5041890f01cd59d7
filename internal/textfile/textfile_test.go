package textfile

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEveryEncodingAndLineEndGivesTheSameText(t *testing.T) {
	want := strings.Repeat("name: Zürich\n\nprice: 5 €\n", 400)
	encodings := []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	}
	for _, saved := range encodings {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			data, err := saved.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", end)))
			require.NoError(t, err)
			got, err := Decode(data)
			require.NoError(t, err)
			assert.Equal(t, want, got, "%v %q", saved, end)

			streamed, err := io.ReadAll(NewReader(iotest.OneByteReader(bytes.NewReader(data))))
			require.NoError(t, err)
			assert.Equal(t, want, string(streamed), "%v %q", saved, end)
		}
	}
}

func TestWhatIsNotTextIsRefused(t *testing.T) {
	_, err := Decode([]byte("PK\x03\x04\n\x00"))
	assert.ErrorContains(t, err, "line 2 holds a zero byte")
	_, err = Decode([]byte("\xff\xfea\x00b"))
	assert.ErrorContains(t, err, "cut short")
}

func TestReadErrorsComeThrough(t *testing.T) {
	_, err := io.ReadAll(NewReader(iotest.ErrReader(io.ErrClosedPipe)))
	assert.ErrorIs(t, err, io.ErrClosedPipe)
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"", "a", "\xff\xfea\x00", "\xef\xbb\xbfa\r\n", "Z\xfc"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, err := Decode(data); err == nil {
			assert.True(t, utf8.ValidString(text))
			assert.NotContains(t, text, "\r")
		}
	})
}
