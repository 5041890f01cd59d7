package topology

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/multishot-net/multishot/topology/internal/phrase"
)

func TestFileName(t *testing.T) {
	for name, want := range map[string]string{
		"t1": "t1", "New York": "New York", "Zürich": "Zürich", "NO": "NO", "1.10": "1.10", "東京": "東京",
		"Windsor/Detroit": "Windsor%2FDetroit", "Windsor%2FDetroit": "Windsor%252FDetroit",
		"..": "%2E%2E", `..\x`: "%2E.%5Cx", "C:": "C%3A", "-rf": "%2Drf", "nul": "%6Eul", "COM1.x": "%43OM1.x",
		"null": "null", "a\nb": "a%0Ab", "\xff": "%FF", "": "%",
	} {
		assert.Equal(t, want, FileName(name))
	}
}

func FuzzFileName(f *testing.F) {
	long := strings.Repeat("ü/", 200)
	f.Add(long+"a", long+"b")
	f.Add("a/b", "a%2Fb")
	f.Add("..", ".")
	f.Fuzz(func(t *testing.T, a, b string) {
		name := FileName(a)
		assert.True(t, filepath.IsLocal(name) && filepath.Base(name) == name, name)
		assert.LessOrEqual(t, len(name), 100)
		if phrase.Fold(a) != phrase.Fold(b) {
			assert.NotEqual(t, phrase.Fold(name), phrase.Fold(FileName(b)))
		}
	})
}
