package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/internal/human"
)

const (
	barWidth   = 20
	shownSinks = 8
	// Piped progress comes at once, and then this often.
	plainInterval = 2 * time.Second
)

// runProgress redraws a line per sink on a terminal, and prints plain lines elsewhere.
type runProgress struct {
	out io.Writer
	// width is 0 unless out is a terminal.
	width     int
	drawn     int
	nextPlain time.Duration
}

func newRunProgress(out io.Writer) *runProgress {
	p := &runProgress{out: out}
	if file, ok := out.(*os.File); ok && os.Getenv("TERM") != "dumb" {
		p.width, _, _ = term.GetSize(int(file.Fd())) // 0 on an error
	}
	return p
}

func (p *runProgress) show(state emulation.Progress) {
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

func (p *runProgress) clear() {
	fmt.Fprint(p.out, p.erasure())
	p.drawn = 0
}

func (p *runProgress) erasure() string {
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
		bar := ""
		if filled := int(min(barWidth, barWidth*sink.Tried/state.Codewords)); withBar {
			bar = "[" + strings.Repeat("=", filled) + strings.Repeat(" ", barWidth-filled) + "] "
		}
		lines = append(lines, fmt.Sprintf("%5.1fs %-*s %s%d/%d codewords, %s, %s", state.Elapsed.Seconds(), nameWidth, human.Name(sink.Name),
			bar, sink.Tried, state.Codewords, human.Plural(sink.Failures, "failed attempt"), human.Bytes(sink.DeliveredBytes)))
	}
	if more := len(state.Sinks) - len(shown); more > 0 {
		lines = append(lines, fmt.Sprintf("       and %d more", more))
	}
	return lines
}
