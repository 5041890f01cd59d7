package tracefile

import (
	"encoding/base64"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"strings"
	"time"

	"github.com/multishot-net/multishot/topology/internal/units"
)

// A long trace is saved as packedStart and the base64 of varints: the number of rows, and then for each
// column its step, or 0 if the trace lacks it, and each row's value in such steps. The first column holds
// how long each row lasts. A CRC-32 of the varints ends the data, lowest byte first.
const packedStart = "packed/"

// mostTableRows bounds the traces that are saved as a table, for people to read and edit.
const mostTableRows = 64

// text returns the same for equal traces, and Parse reads it back exactly.
func (b *builder) text() string {
	if len(b.columns[timeColumn]) > mostTableRows {
		return b.pack()
	}
	duration := func(n int64) string { return time.Duration(n).String() }
	formats := [columnCount]func(int64) string{
		duration, func(n int64) string { return units.FormatRate(float64(n)) }, duration, duration,
		func(n int64) string { return units.FormatShare(float64(n) / wholeLoss) },
	}
	lines := make([][]string, 1+len(b.columns[timeColumn]))
	for c, column := range b.columns {
		if column != nil {
			lines[0] = append(lines[0], columnNames[c])
		}
		for i, value := range column {
			lines[1+i] = append(lines[1+i], formats[c](value))
		}
	}
	var text strings.Builder
	for _, cells := range lines {
		text.WriteString(strings.Join(cells, ", ") + "\n")
	}
	return text.String() + b.period.String() + "\n"
}

func (b *builder) pack() string {
	columns, times := b.columns, b.columns[timeColumn]
	columns[timeColumn] = append(slices.Clone(times[1:]), int64(b.period))
	for i, from := range times {
		columns[timeColumn][i] -= from
	}
	data := binary.AppendUvarint(nil, uint64(len(times)))
	for _, column := range columns {
		step := commonStep(column)
		data = binary.AppendUvarint(data, uint64(step))
		for _, value := range column {
			data = binary.AppendUvarint(data, uint64(value/step))
		}
	}
	data = binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
	return packedStart + base64.RawStdEncoding.EncodeToString(data)
}

// commonStep returns the greatest common divisor, but 1 for zeros, and 0 for no values.
func commonStep(column []int64) (step int64) {
	for _, value := range column {
		for value != 0 && step != 1 {
			step, value = value, step%value
		}
	}
	return max(step, min(1, int64(len(column))))
}

func (r *reader) unpack(text string) error {
	data, err := base64.RawStdEncoding.DecodeString(strings.TrimSpace(text))
	end := len(data) - crc32.Size
	if err != nil || end < 0 || crc32.ChecksumIEEE(data[:end]) != binary.LittleEndian.Uint32(data[end:]) ||
		!r.unpackColumns(data[:end]) {
		return r.at.Errorf("the packed trace is damaged or cut short; copy it again, or name the trace's file")
	}
	return nil
}

// unpackColumns reports whether the data is a possible trace.
func (b *builder) unpackColumns(data []byte) bool {
	ok := true
	next := func(most int64) int64 {
		value, length := binary.Uvarint(data)
		if length <= 0 || value > uint64(most) {
			ok = false
			return 0
		}
		data = data[length:]
		return int64(value)
	}
	rows := next(min(2*mostLines, int64(len(data))))
	for c, most := range highest {
		if step := next(most); step > 0 {
			b.columns[c] = make([]int64, rows)
			most /= step
			for i := range b.columns[c] {
				b.columns[c][i] = step * next(most)
			}
		}
	}
	for i, length := range b.columns[timeColumn] {
		ok = ok && length > 0 && time.Duration(length) <= longestPeriod-b.period
		b.columns[timeColumn][i] = int64(b.period)
		b.period += time.Duration(length)
	}
	delays, jitters := b.columns[delayColumn], b.columns[jitterColumn]
	for i := range min(len(delays), len(jitters)) {
		ok = ok && jitters[i] <= delays[i]
	}
	return ok && len(data) == 0 && b.period > 0
}
