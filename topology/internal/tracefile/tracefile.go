// Package tracefile reads a link's trace in Mahimahi's form or as a table, and writes it as a text
// that a topology can hold.
package tracefile

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/sheet"
	"github.com/multishot-net/multishot/topology/internal/units"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// The limits of a trace.
const (
	mostLines     = 2_000_000
	longestPeriod = 24 * time.Hour
	highestRate   = 1e15
	leastMeanRate = 1e3
)

// A row holds whole numbers: nanoseconds, bit/s, and billionths of the packets.
type row [columnCount]int64

// The columns.
const (
	timeColumn = iota
	rateColumn
	delayColumn
	jitterColumn
	lossColumn
	columnCount
)

const wholeLoss = 1e9

var (
	columnNames = [columnCount]string{"time", "rate", "delay", "jitter", "loss"}
	highest     = row{math.MaxInt64, highestRate, int64(units.LongestDelay), int64(units.LongestDelay), wholeLoss}
)

// A builder collects rows in the order of their times.
type builder struct {
	// columns are nil where the trace lacks them.
	columns [columnCount][]int64
	period  time.Duration
}

// add joins a row to the one before if their values are equal, and replaces that one if their times are.
func (b *builder) add(r row) {
	times := b.columns[timeColumn]
	rows := len(times)
	if rows > 0 && times[rows-1] == r[timeColumn] {
		rows--
	}
	isNew := rows == 0
	for c := rateColumn; c < columnCount && !isNew; c++ {
		isNew = b.columns[c] != nil && b.columns[c][rows-1] != r[c]
	}
	for c, column := range b.columns {
		switch {
		case column == nil:
		case isNew:
			b.columns[c] = append(column[:rows], r[c])
		default:
			b.columns[c] = column[:rows]
		}
	}
}

func convert[From, To int64 | float64 | time.Duration](column []From, with func(From) To) []To {
	if column == nil {
		return nil
	}
	converted := make([]To, len(column))
	for i, value := range column {
		converted[i] = with(value)
	}
	return converted
}

func (b *builder) trace() *nettime.Trace {
	duration := func(n int64) time.Duration { return time.Duration(n) }
	return &nettime.Trace{
		Period: b.period,
		From:   convert(b.columns[timeColumn], duration),
		Rate:   convert(b.columns[rateColumn], func(n int64) float64 { return float64(n) }),
		Delay:  convert(b.columns[delayColumn], duration),
		Jitter: convert(b.columns[jitterColumn], duration),
		Loss:   convert(b.columns[lossColumn], func(n int64) float64 { return float64(n) / wholeLoss }),
	}
}

// A Trace is a file's rows, and their text as a topology saves it.
type Trace struct {
	*nettime.Trace
	Text string
}

// Parse reads any form of a trace. The name places its errors.
func Parse(name, text string) (Trace, phrase.Notes, error) {
	r := &reader{at: yamltree.Place{Origin: name}}
	var err error
	packed, isPacked := strings.CutPrefix(text, packedStart)
	if isPacked {
		err = r.unpack(packed)
	} else if header, found := findHeader(text); found {
		err = r.readTable(text, header)
	} else {
		err = r.readMahimahi(text)
	}
	if err != nil {
		return Trace{}, nil, err
	}
	trace := r.trace()
	switch mean := trace.MeanRate(); {
	case trace.Rate != nil && mean == 0:
		return Trace{}, nil, r.at.Errorf("the trace carries nothing, since every rate up to its end is 0; raise one")
	case trace.Rate != nil && mean < leastMeanRate:
		return Trace{}, nil, r.at.Errorf("the trace carries %s on average, but the least is %s; check its units",
			phrase.Rate(mean), phrase.Rate(leastMeanRate))
	case trace.Loss != nil && slices.Min(trace.Loss) == 1:
		return Trace{}, nil, r.at.Errorf("the trace carries nothing, since every loss up to its end is 100%%; " +
			"if the numbers are percentages, name the column loss (%%)")
	}
	if !isPacked {
		text = r.text()
	}
	return Trace{trace, text}, r.notes, nil
}

type reader struct {
	builder
	notes phrase.Notes
	// at is the line that was read last, and lines counts those with values.
	at    yamltree.Place
	lines int
}

var spreadsheetError = lazy.Regexp(`^\s*#(N/A|[A-Z/0]+[!?])`)

// isComment does not take #DIV/0! in the first column for one.
func isComment(line sheet.Row) bool {
	return line.IsComment() && !spreadsheetError().MatchString(line.Text)
}

// advance moves to a line with values.
func (r *reader) advance(line sheet.Row) error {
	r.at.Line = line.Line
	r.lines++
	switch {
	case r.lines > mostLines:
		return r.at.Errorf("the trace has more than %d lines, which is the limit; use a part of it", mostLines)
	case len(line.Text) > sheet.LongestRow:
		return r.at.Errorf("this line is longer than %d bytes; check that this is a trace", sheet.LongestRow)
	}
	return nil
}

// extend makes a line's time, counted from the start, the period so far.
func (r *reader) extend(now time.Duration) error {
	switch {
	case now < r.period:
		return r.at.Errorf("the time goes backwards, from %v to %v after the start; sort the lines by time",
			r.period, now)
	case now > longestPeriod:
		return r.at.Errorf("this is %v after the start, but the limit is %v; check the unit, or use a part of the trace",
			now, longestPeriod)
	}
	r.period = now
	return nil
}

// readMahimahi spreads the 1,500 bytes of each line over the millisecond that ends at its time.
// The lines at 0 belong to the last millisecond, where the trace starts again.
func (r *reader) readMahimahi(text string) error {
	const ratePerLine = 1500 * 8 * 1000
	r.columns[timeColumn], r.columns[rateColumn] = []int64{0}, []int64{0}
	setMillisecond := func(end time.Duration, lines int64) {
		r.add(row{int64(end - time.Millisecond), lines * ratePerLine})
		r.add(row{int64(end), 0})
	}
	var atZero, lines int64
	for line := range sheet.Rows(text) {
		if isComment(line) {
			continue
		}
		if err := r.advance(line); err != nil {
			return err
		}
		before := r.period
		if err := r.readMilliseconds(line.Text); err != nil {
			return err
		}
		switch {
		case r.period == before:
		case before == 0:
			atZero, lines = lines, 0
		default:
			setMillisecond(before, lines)
			lines = 0
		}
		lines++
	}
	if r.period == 0 {
		return r.at.Errorf("the trace carries nothing, since it has no time after 0; its last line is its period")
	}
	r.add(row{int64(r.period - time.Millisecond), (lines + atZero) * ratePerLine})
	return nil
}

func (r *reader) readMilliseconds(text string) error {
	milliseconds, err := strconv.ParseFloat(strings.Trim(text, sheet.Separators+`"`+"\u00a0"), 64)
	if err != nil || milliseconds < 0 || milliseconds != math.Trunc(milliseconds) {
		return r.at.Errorf("%.40q is not a whole number of milliseconds, as each line of a Mahimahi trace is; "+
			"a table needs a header with time and any of rate, delay, jitter and loss", text)
	}
	return r.extend(nettime.Round(milliseconds * float64(time.Millisecond)))
}
