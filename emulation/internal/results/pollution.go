package results

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

type shotOf struct{ codeword, shot int }

// judgePollution compares the sketches of what arrived with those of the source's
// bases. A link that no adversary lies before was not sampled, and is clean.
func (r *Run) judgePollution(s *report.Summary) error {
	if r.Manifest.Format < 2 {
		return nil
	}
	bases, err := r.sourceSketches()
	if err != nil {
		return err
	}
	into, exposed := map[string][]*report.Link{}, map[string]bool{}
	for i, link := range s.Links {
		if r.timing.Packets[i] > 0 {
			into[link.To] = append(into[link.To], &s.Links[i])
		}
	}
	for _, name := range r.Topology.Order() {
		isBehind := slices.ContainsFunc(into[name], func(l *report.Link) bool { return exposed[l.From] })
		_, exposed[name] = slices.BinarySearch(s.Adversaries, name)
		if isBehind {
			exposed[name] = true
			if err := r.judgeNode(r.nodes[name], into[name], bases); err != nil {
				return err
			}
		}
		for _, link := range into[name] {
			if !isBehind && link.Packets > link.Lost {
				link.PollutedShare = new(0.0)
			}
		}
	}
	return nil
}

func (r *Run) sketches(node topology.Node) ([]rundir.Sketch, error) {
	sketches, err := r.dirOf(node).ReadSketches(node.Name)
	if errors.Is(err, fs.ErrNotExist) { // no sample was taken, or the node was killed
		return nil, nil
	}
	return sketches, err
}

// sourceSketches returns the functions of each basis, whose headers are the identity.
func (r *Run) sourceSketches() (map[shotOf][][]byte, error) {
	sketches, err := r.sketches(r.source())
	bases := map[shotOf][][]byte{}
	for _, s := range sketches {
		at, row := shotOf{s.Codeword, s.Shot}, bytes.IndexByte(s.Header, 1)
		if bases[at] == nil {
			bases[at] = make([][]byte, len(s.Header))
		}
		if 0 <= row && row < len(bases[at]) {
			bases[at][row] = s.Functions
		}
	}
	return bases, err
}

// judgeNode calls a packet clean if its functions are the combination of the basis's that its header names.
func (r *Run) judgeNode(node topology.Node, links []*report.Link, bases map[shotOf][][]byte) error {
	sketches, err := r.sketches(node)
	if err != nil {
		return err
	}
	polluted, f := make([]float64, len(links)), r.Code.Field()
	clean, current := make([][]byte, 1), shotOf{-1, -1}
	var basis [][]byte
	for i, s := range sketches {
		if at := (shotOf{s.Codeword, s.Shot}); at != current {
			current, basis = at, bases[at]
		}
		if basis == nil || slices.ContainsFunc(basis, func(row []byte) bool { return len(row) != len(s.Functions) }) {
			continue // the source was stopped before it wrote these
		}
		if s.Link >= len(links) || len(s.Header) != len(basis) || int(slices.Max(s.Header)) >= f.Order() {
			return fmt.Errorf("%s:%d does not belong to this run", r.dirOf(node).Node(node.Name, rundir.SketchFile), i+1)
		}
		clean[0] = append(clean[0][:0], s.Functions...)
		f.MulRows(clean, s.Header, basis)
		links[s.Link].PollutionSample++
		if !bytes.Equal(clean[0], s.Functions) {
			polluted[s.Link]++
		}
	}
	for i, link := range links {
		if link.PollutionSample > 0 {
			link.PollutedShare = new(polluted[i] / float64(link.PollutionSample))
		}
	}
	return nil
}
