package render

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/internal/human"
)

const (
	barWidth   = 20
	shownSinks = 8
	// Piped progress comes at once, and then this often.
	plainInterval = 2 * time.Second
)

// RunProgress redraws a line per sink on a terminal, and prints plain lines elsewhere.
type RunProgress struct {
	out io.Writer
	// width is 0 unless out is a terminal.
	width     int
	drawn     int
	nextPlain time.Duration
}

// NewRunProgress shows progress on out.
func NewRunProgress(out io.Writer) *RunProgress {
	return &RunProgress{out: out, width: terminalWidth(out)}
}

// Show replaces the lines on a terminal. Elsewhere it adds lines, if they are due.
func (p *RunProgress) Show(state emulation.Progress) {
	if p.width <= 0 {
		if state.Elapsed >= p.nextPlain {
			p.nextPlain = state.Elapsed + plainInterval
			fmt.Fprintln(p.out, strings.Join(progressLines(state, false), "\n"))
		}
		return
	}
	lines := progressLines(state, true)
	for i, line := range lines {
		// A line that wraps could not be erased.
		lines[i] = fmt.Sprintf("%.*s\n", p.width-1, line)
	}
	fmt.Fprint(p.out, p.erasure(), strings.Join(lines, ""))
	p.drawn = len(lines)
}

// Clear erases the lines from a terminal.
func (p *RunProgress) Clear() {
	fmt.Fprint(p.out, p.erasure())
	p.drawn = 0
}

func (p *RunProgress) erasure() string {
	if p.drawn == 0 {
		return ""
	}
	return fmt.Sprintf("\r\x1b[%dA\x1b[J", p.drawn)
}

func progressLines(state emulation.Progress, withBar bool) (lines []string) {
	shown, nameWidth := state.Sinks[:min(len(state.Sinks), shownSinks)], 0
	for _, sink := range shown {
		nameWidth = max(nameWidth, len([]rune(human.Name(sink.Name))))
	}
	for _, sink := range shown {
		bar, total := "", ""
		if state.Codewords > 0 {
			total = fmt.Sprint("/", state.Codewords)
		}
		if withBar && state.Codewords > 0 {
			filled := int(min(barWidth, barWidth*sink.Tried/state.Codewords))
			bar = "[" + strings.Repeat("=", filled) + strings.Repeat(" ", barWidth-filled) + "] "
		}
		lines = append(lines, fmt.Sprintf("%5.1fs %-*s %s%d%s codewords, %s, %s",
			state.Elapsed.Seconds(), nameWidth, human.Name(sink.Name), bar, sink.Tried, total,
			human.Plural(sink.Failures, "failed attempt"), human.Bytes(sink.DeliveredBytes)))
	}
	if more := len(state.Sinks) - len(shown); more > 0 {
		lines = append(lines, fmt.Sprintf("       and %d more", more))
	}
	return lines
}
