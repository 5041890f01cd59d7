package node

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/transport"
)

func (p *play) listen(neighbour string, conn *transport.Link) {
	for {
		f, err := conn.Receive(time.Hour)
		what := "leaves"
		if err == nil {
			what = p.describe(f)
		} else if !errors.Is(err, io.EOF) {
			return
		}
		p.hear(neighbour, what)
		if err != nil {
			return
		}
	}
}

func (p *play) describe(f *transport.Frame) string {
	sent := " sent=" + strings.Replace(f.Sent.String(), nettime.Never.String(), "never", 1)
	format := wire.NewFormat(p.config)
	format.FollowNewer(f)
	switch f.Kind {
	case wire.KindReady:
		return "ready"
	case wire.KindPause:
		return fmt.Sprint("pause", sent)
	case wire.KindWant:
		wanted, _ := p.format.ParseWant(f.Body, p.passBefore(f.Number))
		text := fmt.Sprint("want ", f.Number, " lacks=", describeSelection(wanted.Selection))
		if p.config.Sinks > 0 {
			text += " sinks=" + describeSelection(wire.Selection{Count: p.config.Sinks, Chosen: wanted.Sinks})
		}
		if wanted.MissesLink {
			text += " misses=link"
		}
		return text
	case wire.KindResume:
		return fmt.Sprint("resume ", f.Number, " pass=", format.OpenResume(f).Number, sent)
	case wire.KindShot:
		if len(f.Turns) > 0 {
			sent += " turns=" + strings.ReplaceAll(strings.Trim(fmt.Sprint(f.Turns), "[]"), " ", ",")
		}
		return fmt.Sprint("shot ", f.Number, p.describePackets(f), sent)
	}
	pass := format.Open(f.Number, f.Body)
	if f.Kind != wire.KindPass || pass == nil {
		return "junk"
	}
	p.remember(pass)
	if pass.Settled > 0 {
		return fmt.Sprint(describePass(pass), " settled=", pass.Settled)
	}
	return describePass(pass)
}

func describePass(pass *wire.Pass) string {
	switch pass.Attempt {
	case 0:
		return fmt.Sprint("end ", pass.Number)
	case 1:
		return fmt.Sprint("pass ", pass.Number, " first=", pass.First, " count=", pass.Count)
	}
	if pass.IsPoll() {
		return fmt.Sprint("poll ", pass.Number, " first=", pass.First, " count=", pass.Count)
	}
	return fmt.Sprint("pass ", pass.Number, " first=", pass.First, " attempt=", pass.Attempt, " sends=", describeSelection(pass.Selection))
}

func describeSelection(s wire.Selection) string {
	var entries []string
	for i := range s.Count {
		if s.Chosen.Has(i) {
			entries = append(entries, describeNumbers(append([]int{i}, s.SizesOf(i)...), ":"))
		}
	}
	return strings.Join(entries, ",")
}

func describeNumbers(numbers []int, between string) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(numbers), "[]"), " ", between)
}

// describePackets gives their count, their rank, and how much of that lies outside the source's space.
func (p *play) describePackets(f *transport.Frame) string {
	if f.Count == 0 {
		return " empty"
	}
	var b wire.Bundle
	if !p.layout.Take(&b, f, 0, 0, []int{0, 1, 2, 3, 4, 5, 6, 7}, new(wire.Arena)) {
		return fmt.Sprint(" malformed=", f.Count)
	}
	rank, basis := coding.NewRecoder(p.code.Field()).Rank, p.basis(f.Number)
	text := fmt.Sprint(" packets=", f.Count, " rank=", rank(b.Packets))
	if foreign := rank(slices.Concat(basis, b.Packets)) - len(basis); foreign > 0 {
		text += fmt.Sprint(" foreign=", foreign)
	}
	if p.config.Routes > 0 {
		var routes []int
		for _, origin := range b.Origins {
			routes = append(routes, origin.Route)
		}
		text += " routes=" + describeNumbers(routes, ",")
	}
	return text
}

func (p *play) describeEnd(at time.Duration, r rundir.Report) (lines []string) {
	if entries, err := p.config.Results.ReadJournal(r.Name); err == nil {
		for _, e := range entries {
			line := fmt.Sprint("journal ", time.Unix(0, e.UnixNano).Sub(p.epoch), " codeword=", e.Codeword, " attempt=", e.Attempt, " ", e.Outcome)
			if e.Insertions+e.Deletions > 0 {
				line += fmt.Sprint(" insertions=", e.Insertions, " deletions=", e.Deletions)
			}
			lines = append(lines, line)
		}
	}
	for _, cause := range slices.Sorted(maps.Keys(r.Refused)) {
		lines = append(lines, fmt.Sprint("refused ", cause, "=", r.Refused[cause]))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Incoming)) {
		in := r.Incoming[name]
		if in.Arrived != in.Offered || in.Late+in.Absences > 0 {
			lines = append(lines, fmt.Sprintf("from %s offered=%d arrived=%d late=%d absences=%d", name, in.Offered, in.Arrived, in.Late, in.Absences))
		}
		if in.GivenUp != "" {
			lines = append(lines, fmt.Sprint("gave up ", name, ": ", in.GivenUp))
		}
	}
	return append(lines, strings.TrimSpace(fmt.Sprint(at, " ", cmp.Or(r.Error, string(r.End)))))
}
