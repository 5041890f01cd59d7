package filename

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWindowsDevicesAreEscaped(t *testing.T) {
	for name, want := range map[string]string{
		"con": "%63on", "NUL .txt": "%4EUL .txt", "com1": "%63om1", "Lpt².a.b": "%4Cpt².a.b", "conin$": "%63onin$",
		"com": "com", "com10": "com10", "con1": "con1", "console": "console", "a.con": "a.con", "1": "1",
	} {
		assert.Equal(t, want, Of(name))
	}
}
