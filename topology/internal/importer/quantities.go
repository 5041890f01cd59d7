package importer

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/topology/internal/graphfile"
	"github.com/multishot-net/multishot/topology/internal/units"
)

// values are what an edge can give a link.
type values struct {
	Capacity          int
	Loss, Burst, Rate float64
	Delay, Jitter     time.Duration
}

// keys name the values, in the order of a topology file.
var keys = []string{"capacity", "loss", "burst", "delay", "jitter", "rate"}

// A field reads and writes one of the values as a topology file has it. Zero is written as "".
type field struct {
	read  func(text string, into *values) error
	write func(from values) string
}

func newField[V comparable](parse func(string) (V, error), format func(V) string, of func(*values) *V) field {
	read := func(text string, into *values) error {
		value, err := parse(strings.TrimSpace(text))
		if err == nil {
			*of(into) = value
		}
		return err
	}
	return field{read, func(from values) string {
		if *of(&from) == *new(V) {
			return ""
		}
		return format(*of(&from))
	}}
}

// A quantity is how graph files give one of the keys.
type quantity struct {
	field
	// synonyms are the other attributes that are read without a flag, in letters
	// and digits alone, if all their values make sense.
	synonyms []string
	// lookalikes match the attributes for which a note names the flag.
	lookalikes lazy.Pattern
	// units are examples of what --attribute takes, if anything.
	units string
	// translate, if set, turns another tool's way to write a value into ours.
	translate func(text string) string
	// likelyUnit, if set, guesses the unit of bare numbers from the largest.
	likelyUnit func(largest float64) string
	// merge adds a parallel edge to a link. The edge carries a share of their packets.
	merge func(link *values, edge values, share float64)
	// absent says what an edge without a value has.
	absent string
}

var quantities = map[string]quantity{
	"capacity": {
		field: newField(units.Within(0, units.MostPackets, units.Whole), strconv.Itoa,
			func(v *values) *int { return &v.Capacity }),
		lookalikes: lazy.Regexp(`capacity|^cap$|^weight$|^column3$`),
		merge:      func(link *values, edge values, _ float64) { link.Capacity += edge.Capacity },
	},
	"loss": {
		field:      newField(units.Share, units.FormatShare, func(v *values) *float64 { return &v.Loss }),
		synonyms:   []string{"packetloss"},
		lookalikes: lazy.Regexp(`loss|drop|error|^plr$`),
		units:      "%",
		likelyUnit: func(largest float64) string { return unitIf(largest >= 1, "%", "") },
		merge: func(link *values, edge values, share float64) {
			link.Loss = min(1, mean(link.Loss, edge.Loss, share))
		},
		absent: "none",
	},
	"burst": {
		field:      newField(units.Burst, units.FormatNumber, func(v *values) *float64 { return &v.Burst }),
		lookalikes: lazy.Regexp(`burst`),
		merge:      func(link *values, edge values, _ float64) { link.Burst = max(link.Burst, edge.Burst) },
		absent:     "independent losses",
	},
	"delay": {
		field:      newField(units.Delay, time.Duration.String, func(v *values) *time.Duration { return &v.Delay }),
		synonyms:   []string{"latency", "dist", "distance", "length"},
		lookalikes: lazy.Regexp(`delay|latency|^rtt|^dist|^length`),
		units:      "s, ms, us, km or mi",
		translate:  translateDistance,
		likelyUnit: likelyTimeUnit,
		// A shot waits for its last packet.
		merge:  func(link *values, edge values, _ float64) { link.Delay = max(link.Delay, edge.Delay) },
		absent: "none",
	},
	"jitter": {
		field:      newField(units.Delay, time.Duration.String, func(v *values) *time.Duration { return &v.Jitter }),
		lookalikes: lazy.Regexp(`jitter`),
		units:      "s, ms or us",
		likelyUnit: likelyTimeUnit,
		merge:      func(link *values, edge values, _ float64) { link.Jitter = max(link.Jitter, edge.Jitter) },
		absent:     "none",
	},
	"rate": {
		field:      newField(units.Rate, units.FormatRate, func(v *values) *float64 { return &v.Rate }),
		synonyms:   []string{"bandwidth", "bw", "speed", "datarate", "bitrate", "capacity"},
		lookalikes: lazy.Regexp(`bandwidth|speed$|speedraw|throughput|bps|^bw|(^|_|bit|data|link)rate`),
		units:      "bit, kbit, Mbit, Gbit or MB/s",
		translate:  translateRate,
		likelyUnit: func(largest float64) string { return unitIf(largest >= 1e6, "bit", "Mbit") },
		merge: func(link *values, edge values, _ float64) {
			if link.Rate == 0 || edge.Rate == 0 { // no limit
				link.Rate = 0
				return
			}
			link.Rate += edge.Rate
		},
		absent: "no limit",
	},
}

// mean gives a new value its share, without the noise of floating point.
func mean(old, added, share float64) float64 {
	if old == added {
		return old
	}
	return math.Round((old*(1-share)+added*share)*1e12) / 1e12
}

func unitIf(condition bool, unit, otherwise string) string {
	if condition {
		return unit
	}
	return otherwise
}

func likelyTimeUnit(largest float64) string { return unitIf(largest < 1, "s", "ms") }

func translateDistance(text string) string {
	if kilometres, ok := units.Kilometres(text); ok {
		return units.FibreDelay(kilometres).String()
	}
	return text
}

func translateRate(text string) string {
	if rate, ok := units.ForeignRate(text); ok {
		return units.FormatRate(rate)
	}
	if word := strings.ToLower(strings.TrimPrefix(text, "+")); word == "inf" || word == "infinity" {
		return "0"
	}
	return text
}

// inUnit returns a value as a topology file writes it. The unit is for a bare number.
func (q quantity) inUnit(text, unit string) string {
	if _, err := units.Number(text); err == nil && unit != "" {
		text += " " + unit
	}
	if q.translate == nil || text == "" {
		return text
	}
	return q.translate(text)
}

// TraceColumn returns the key that a trace's column gives, such as "time" or "rate", and the unit in its name.
func TraceColumn(name string) (key, unit string) {
	spelled := graphfile.Name{Key: name, Spelled: name}
	if base, unit := splitUnit("jitter", spelled); slices.Contains([]string{"time", "t", "timestamp"}, base) {
		return "time", unit
	}
	for _, key := range []string{"rate", "delay", "jitter", "loss"} {
		if base, unit := splitUnit(key, spelled); base == key || slices.Contains(quantities[key].synonyms, base) {
			return key, unit
		}
	}
	return "", ""
}

// InUnit returns a key's value as a topology file writes it. The unit is for a bare number.
func InUnit(key, text, unit string) string { return quantities[key].inUnit(text, unit) }
