package sweep

import "slices"

// An Extent is a size that a study has had.
type Extent struct {
	Points  int `json:"points"`
	Repeats int `json:"repeats"`
}

// A place is a run's point and repeat, both counted from 0.
type place struct{ point, repeat int }

// number puts the runs in their order, which is repeat by repeat. So a slow
// spell of the machine spreads over the points. Runs that further repeats or
// schemes add come after all that were there, whose numbers thus stay.
func (s *Study) number() {
	s.places = nil
	var before Extent
	for _, extent := range append(slices.Clone(s.Earlier), Extent{s.Grid.Points(), s.Repeats}) {
		for repeat := range extent.Repeats {
			for point := range extent.Points {
				if point >= before.Points || repeat >= before.Repeats {
					s.places = append(s.places, place{point, repeat})
				}
			}
		}
		before = extent
	}
}

// hasGrown says whether each extent holds the one before it.
func (s *Study) hasGrown() bool {
	before := Extent{Repeats: 1}
	for _, extent := range append(slices.Clone(s.Earlier), Extent{s.Grid.Points(), s.Repeats}) {
		if extent.Points <= before.Points || extent.Repeats < before.Repeats {
			return false
		}
		before = extent
	}
	return true
}

// place returns the point and repeat of a run. Runs count from 1.
func (s *Study) place(run int) (point, repeat int) {
	return s.places[run-1].point, s.places[run-1].repeat
}

// share returns the runs of the study's shard. An empty point has none.
func (s *Study) share() (runs []int) {
	for run := s.Shard.Index; run <= len(s.places); run += s.Shard.Count {
		if point, _ := s.place(run); s.Empty[point+1] == "" {
			runs = append(runs, run)
		}
	}
	return runs
}
