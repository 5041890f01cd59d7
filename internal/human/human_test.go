package human

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestNumbersAtTheEdgesOfTheirUnits(t *testing.T) {
	for want, got := range map[string]string{
		"999":        Count(999),
		"-123,456":   Count(-123456),
		"1,000":      Number(999.6),
		"0.00123":    Number(0.001234),
		"1 sink":     Plural(1, "sink"),
		"0 sinks":    Plural(0, "sink"),
		"100%":       Percent(1),
		">99.9%":     Percent(0.9999),
		"0 B":        Bytes(0.0),
		"999 B":      Bytes(999.0),
		"1 MB":       Bytes(999600.0),
		"12,000 TB":  Bytes(12e15),
		"0.5 µs":     Seconds(5e-7),
		"12.3 ms":    Seconds(0.01234),
		"100,000 s":  Seconds(1e5),
		"12,345,678": Count(12345678),
	} {
		assert.Equal(t, want, got)
	}
}
