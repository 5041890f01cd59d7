package units

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func check[T any](t *testing.T, parse func(string) (T, error), good map[string]T, bad ...string) {
	t.Helper()
	for text, want := range good {
		got, err := parse(text)
		assert.NoError(t, err, text)
		assert.Equal(t, want, got, text)
	}
	for _, text := range append(bad, "", "nan", "inf", "1e999", "0x10", "1,5") {
		_, err := parse(text)
		assert.Error(t, err, text)
	}
}

func TestSpellings(t *testing.T) {
	check(t, Whole, map[string]int{"8": 8, "010": 10, "+8.0": 8, "1e3": 1000}, "1.5", "1e12", "8 packets")
	check(t, Share, map[string]float64{"0.7%": 0.007, "1 %": 0.01, "1.E-05": 1e-5, "1": 1}, "5", "101%", "-1%")
	check(t, Duration, map[string]time.Duration{"0": 0, "10\u00a0MS": 10 * time.Millisecond, "1m30s": 90 * time.Second, "2 min": 2 * time.Minute}, "10", "-1s", "1e30s")
	check(t, Rate, map[string]float64{"0": 0, "100Mbit": 1e8, "100 mbit/s": 1e8, "1.5 Gbps": 1.5e9, "64kb/s": 64e3}, "100", "1MB/s", "1MBps", "-1kbit")
}

func TestFormattedValuesReadBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		share, rate := random.Float64(), float64(random.IntN(1e6))*[]float64{0.1, 1, 1e3, 1e9}[random.IntN(4)]
		check(t, Share, map[string]float64{FormatShare(share): share})
		check(t, Rate, map[string]float64{FormatRate(rate): rate})
	}
}
