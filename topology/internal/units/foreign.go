package units

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/multishot-net/multishot/internal/lazy"
)

// FibreDelay is the time that light needs for a distance in glass, at 5 µs per km.
func FibreDelay(kilometres float64) time.Duration {
	return time.Duration(math.Round(5*kilometres)) * time.Microsecond
}

// Kilometres reads a distance such as 120 km or 75mi.
func Kilometres(text string) (float64, bool) {
	const mile, longest = 1.609344, 1e9
	number, unit, ok := split(strings.ToLower(text))
	if slices.Contains([]string{"mi", "mile", "miles"}, unit) {
		number, unit = number*mile, "km"
	}
	return number, ok && unit == "km" && 0 <= number && number < longest
}

// GreatCircle returns the kilometres between two places, each a latitude and a
// longitude in degrees, by the haversine formula.
func GreatCircle(a, b [2]float64) float64 {
	const earthRadius, degree = 6371, math.Pi / 180
	haversine := func(angle float64) float64 { return (1 - math.Cos(angle*degree)) / 2 }
	h := haversine(b[0]-a[0]) + math.Cos(a[0]*degree)*math.Cos(b[0]*degree)*haversine(b[1]-a[1])
	return 2 * earthRadius * math.Asin(math.Sqrt(min(1, h)))
}

var (
	longPrefixes = strings.NewReplacer("kilo", "k", "mega", "M", "giga", "G", "tera", "T", "kibi", "Ki", "mebi", "Mi", "gibi", "Gi", "tebi", "Ti")
	foreignUnit  = lazy.Regexp(`^([kKmMgGtT]?)(i?)(?:((?i:bits?(?:/s|ps)?)|b/s|bps|b)|B/s|Bps|(?i:bytes?/s))$`)
)

// ForeignRate is [Rate] with the units of other tools too: binary prefixes, as
// in Shadow's 81920 Kibit, and bytes per second.
func ForeignRate(text string) (float64, bool) {
	if rate, err := Rate(text); err == nil {
		return rate, true
	}
	number, unit, ok := split(text)
	parts := foreignUnit().FindStringSubmatch(longPrefixes.Replace(unit))
	if !ok || parts == nil || number < 0 || number > 1e18 {
		return 0, false
	}
	base := 1000.0
	if parts[2] != "" {
		base = 1024
	}
	if parts[3] == "" {
		number *= 8
	}
	return number * math.Pow(base, float64(power(parts[1]))), true
}

func power(prefix string) int {
	return slices.IndexFunc(prefixes, func(known string) bool { return strings.EqualFold(known, prefix) })
}

// A speedName is a way to state a speed in words. Its pattern has one number.
type speedName struct {
	pattern lazy.Pattern
	rate    func(number float64, prefix string) float64
}

func newSpeedName(pattern string, rate func(number float64, prefix string) float64) speedName {
	const times = `\s*[x×*]\s*`
	const before, after = `(?:\b(\d+)` + times + `|\b)`, `(?:\s*\(?` + times + `(\d+))?\b`
	return speedName{lazy.Regexp(`(?i)` + before + pattern + after), rate}
}

func prefixed(number float64, prefix string) float64 { return number * math.Pow10(3*power(prefix)) }

func fixedRates(rates map[float64]float64) func(float64, string) float64 {
	return func(level float64, _ string) float64 { return rates[level] }
}

// speedNames come in groups. A later group counts only if no earlier one
// matches, so that 45 Mbps DS-3 is 45 Mbit.
var speedNames = [][]speedName{
	{
		newSpeedName(`(\d+(?:[.,]\d+)*)[\s-]*([kmgt])(?:b(?:its?)?(?:/s(?:ec)?|ps|s)?|ig(?:abit)?e?|b?e)?`, prefixed),
		newSpeedName(`(\d+(?:[.,]\d+)*)[\s-]*()(?:(?:bits?|(?-i:b))(?:/s(?:ec)?|ps)|baud)`, prefixed),
	},
	{
		newSpeedName(`OC[\s-]?(\d+)()c?`, func(level float64, _ string) float64 { return level * 51.84e6 }),
		newSpeedName(`STM[\s-]?(\d+)()c?`, func(level float64, _ string) float64 { return level * 155.52e6 }),
		newSpeedName(`(?:DS|T)-?(\d)()`, fixedRates(map[float64]float64{1: 1.544e6, 3: 44.736e6})),
		newSpeedName(`E-?(\d)()`, fixedRates(map[float64]float64{1: 2.048e6, 3: 34.368e6})),
		newSpeedName(`()()(?-i:GE|(?i:GbE|GigE|Gigabit))`, func(float64, string) float64 { return 1e9 }),
		newSpeedName(`()()Fast ?Ethernet`, func(float64, string) float64 { return 100e6 }),
	},
}

var thousands = lazy.Regexp(`^[1-9]\d{0,2}(,\d{3})+$`)

// SpeedInLabel finds the bits per second in a text such as "OC-48", "< 10 Gbps" or "2 x 1GE", and the
// parallel circuits that make them up. Both are 0 if it names no speed. Speeds joined by + add up. Of
// others, as in a range, the highest counts.
func SpeedInLabel(text string) (rate float64, circuits int) {
	const longest = 200
	text = strings.Join(strings.Fields(text), " ") // also a no-break space
	for part := range strings.SplitSeq(text[:min(len(text), longest)], "+") {
		partRate, partCircuits := highestSpeed(part)
		rate, circuits = rate+partRate, circuits+partCircuits
	}
	return rate, circuits
}

func highestSpeed(text string) (highest float64, circuits int) {
	for _, group := range speedNames {
		for _, name := range group {
			for _, match := range name.pattern().FindAllStringSubmatch(text, -1) {
				if thousands().MatchString(match[2]) {
					match[2] = strings.ReplaceAll(match[2], ",", "")
				}
				number, _ := strconv.ParseFloat(strings.Replace(match[2], ",", ".", 1), 64)
				before, _ := strconv.Atoi(match[1])
				after, _ := strconv.Atoi(match[4])
				count := max(1, before, after)
				if rate := math.Round(name.rate(number, match[3]) * float64(count)); rate > highest {
					highest, circuits = rate, count
				}
			}
		}
		if highest > 0 {
			break
		}
	}
	return highest, circuits
}
