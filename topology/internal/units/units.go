// Package units reads and writes the quantities of a topology. An error
// continues a sentence that begins "delay is 10, ".
package units

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/multishot-net/multishot/internal/lazy"
)

var quantity = lazy.Regexp(`^([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)[\s\p{Zs}]*(.*)$`)

// split separates a finite number from its unit.
func split(text string) (number float64, unit string, ok bool) {
	parts := quantity().FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return 0, "", false
	}
	number, err := strconv.ParseFloat(parts[1], 64)
	return number, parts[2], err == nil
}

// Number reads a decimal number.
func Number(text string) (float64, error) {
	number, unit, ok := split(text)
	if !ok || unit != "" {
		return 0, errors.New("which is not a number; write it like 4 or 2.5")
	}
	return number, nil
}

// Whole reads a whole number. Leading zeros do not make it octal.
func Whole(text string) (int, error) {
	number, err := Number(text)
	if err != nil || number != math.Trunc(number) {
		return 0, errors.New("which is not a whole number; write it in digits, like 8")
	}
	if math.Abs(number) > math.MaxInt32 {
		return 0, errors.New("which is out of range; use a smaller number")
	}
	return int(number), nil
}

// Share reads 1% or 0.01.
func Share(text string) (float64, error) {
	share, unit, ok := split(text)
	if !ok || unit != "" && unit != "%" {
		return 0, errors.New("which is not a share; write it like 0.5% or 0.005")
	}
	if unit == "%" {
		// Moving the point in the text makes 0.7% and 0.007 the same number.
		share, _ = strconv.ParseFloat(strconv.FormatFloat(share, 'f', -1, 64)+"e-2", 64)
	}
	if share < 0 || share > 1 {
		return 0, errors.New("but a share lies between 0 and 1; write a percentage with its sign, like 5%")
	}
	return share, nil
}

var longUnits = strings.NewReplacer("milliseconds", "ms", "millisecond", "ms", "msec", "ms", "microseconds", "us", "usec", "us",
	"seconds", "s", "second", "s", "sec", "s", "minutes", "m", "minute", "m", "min", "m")

// Duration reads 10ms, 10 ms or 1m30s.
func Duration(text string) (time.Duration, error) {
	compact := strings.ToLower(text)
	if number, unit, ok := split(compact); ok {
		if unit == "" && number != 0 {
			return 0, errors.New("which has no unit; write it like 10ms or 2s")
		}
		compact = strconv.FormatFloat(number, 'f', -1, 64) + longUnits.Replace(strings.Join(strings.FieldsFunc(unit, unicode.IsSpace), ""))
	}
	duration, err := time.ParseDuration(compact)
	if err != nil || duration < 0 {
		return 0, errors.New("which is not a length of time; write it like 10ms or 1.5s")
	}
	return duration, nil
}

var (
	rateUnit = lazy.Regexp(`^([kKmMgGtT]?)((?i:bits?(?:/s|/sec|ps)?)|b/s|bps|BPS)$`)
	prefixes = []string{"", "k", "M", "G", "T"}
)

// Rate reads bits per second, such as 100Mbit or 1.5 Gbps.
func Rate(text string) (float64, error) {
	number, unit, ok := split(text)
	if ok && number == 0 && unit == "" {
		return 0, nil
	}
	if parts := rateUnit().FindStringSubmatch(unit); ok && parts != nil && number >= 0 && number <= 1e18 {
		for power, prefix := range prefixes {
			if strings.EqualFold(prefix, parts[1]) {
				return number * math.Pow10(3*power), nil
			}
		}
	}
	return 0, errors.New("which is not a rate in bits per second; write it like 500kbit or 100Mbit")
}

// The limits of a link's values.
const (
	MostPackets  = 16_384
	LongestBurst = 1e6
	LongestDelay = time.Minute
)

// Delay reads a link's delay or jitter.
func Delay(text string) (time.Duration, error) { return Within(0, LongestDelay, Duration)(text) }

// Burst reads the mean length of a run of losses.
func Burst(text string) (float64, error) { return Within(0, LongestBurst, Number)(text) }

// Within limits what a parser accepts.
func Within[T int | float64 | time.Duration](least, most T, parse func(string) (T, error)) func(string) (T, error) {
	return func(text string) (T, error) {
		value, err := parse(text)
		switch {
		case err != nil:
		case value < least:
			err = fmt.Errorf("but the least is %v; raise it", least)
		case value > most:
			err = fmt.Errorf("but the limit is %v; lower it", most)
		}
		return value, err
	}
}

// FormatRate writes a rate so that [Rate] reads the same number back.
func FormatRate(rate float64) string {
	if rate == 0 {
		return "0"
	}
	for power := len(prefixes) - 1; power > 0; power-- {
		if scale := math.Pow10(3 * power); math.Mod(rate, scale) == 0 && rate/scale*scale == rate {
			return FormatNumber(rate/scale) + prefixes[power] + "bit"
		}
	}
	return FormatNumber(rate) + "bit"
}

// FormatShare writes a share so that [Share] reads the same number back.
func FormatShare(share float64) string {
	percent := strconv.FormatFloat(100*share, 'g', 10, 64) + "%"
	if again, _ := Share(percent); again == share {
		return percent
	}
	return FormatNumber(share)
}

// FormatNumber writes a number exactly, without an exponent.
func FormatNumber(number float64) string { return strconv.FormatFloat(number, 'f', -1, 64) }
