// Package human writes numbers as people read them.
package human

import (
	"math"
	"strconv"
	"strings"
)

// Number keeps three significant digits, and every digit before the point.
func Number(v float64) string {
	if size := math.Abs(v); size >= 999.5 && size < 1e15 {
		return Count(int64(math.Round(v)))
	}
	return strconv.FormatFloat(v, 'g', 3, 64)
}

// Count groups the digits in threes.
func Count[T int | int64](n T) string {
	digits := strconv.FormatInt(int64(n), 10)
	for at := len(digits) - 3; at > strings.Count(digits, "-"); at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// Plural counts things whose plural ends in s.
func Plural[T int | int64](n T, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return Count(n) + " " + noun + "s"
}

// Percent writes a share, and never rounds one that is short of all to 100%.
func Percent(share float64) string {
	if 0.9995 <= share && share < 1 {
		return ">99.9%"
	}
	return Number(100*share) + "%"
}

// Unit is a multiple of a base unit.
type Unit struct {
	Name string
	Size float64
}

// ByteUnit returns the decimal unit that suits so many bytes.
func ByteUnit(bytes float64) Unit { return unitFor(bytes, 1, "B", "kB", "MB", "GB", "TB") }

// TimeUnit returns the unit that suits so many seconds.
func TimeUnit(seconds float64) Unit { return unitFor(seconds, 1e-6, "µs", "ms", "s") }

func unitFor(v, size float64, names ...string) Unit {
	for ; len(names) > 1 && v/size >= 999.5; names = names[1:] {
		size *= 1000
	}
	return Unit{names[0], size}
}

func (u Unit) format(v float64) string { return Number(v/u.Size) + " " + u.Name }

// Bytes writes a size in decimal units.
func Bytes[T int64 | float64](bytes T) string { return ByteUnit(float64(bytes)).format(float64(bytes)) }

// Seconds writes a time.
func Seconds(seconds float64) string { return TimeUnit(seconds).format(seconds) }
