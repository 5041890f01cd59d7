package render

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"sort"
	"text/tabwriter"

	"github.com/multishot-net/multishot/cmd/internal/casefile"
	"github.com/multishot-net/multishot/cmd/internal/sim"
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/lilrs"
)

// codeFormat is the version of the JSON that `code` prints.
const codeFormat = 1

// CodeFigures is what a code costs and what it corrects.
type CodeFigures struct {
	Format             int           `json:"format"`
	Rate               float64       `json:"rate"`
	SingletonRate      float64       `json:"singleton_rate"`
	MinDistance        int           `json:"min_distance"`
	NormalizedDistance float64       `json:"normalized_distance"`
	MessageSymbols     int           `json:"message_symbols"`
	Packets            []int         `json:"packets"`
	PacketSymbols      []int         `json:"packet_symbols"`
	Regions            []RegionEdge  `json:"regions"`
	Points             []damagePoint `json:"points,omitempty"`
	Code               casefile.Code `json:"code"`
}

// RegionEdge holds, for a number of deletions, the most insertions in each
// region. The complementary code has it the other way round.
type RegionEdge struct {
	Deletions  *int `json:"deletions,omitempty"`
	Insertions *int `json:"insertions,omitempty"`
	Guaranteed int  `json:"guaranteed"`
	Unique     int  `json:"unique"`
	List       int  `json:"list"`
}

type damagePoint struct {
	Insertions     int     `json:"insertions"`
	Deletions      int     `json:"deletions"`
	Region         string  `json:"region"`
	Bound          float64 `json:"bound"`
	HeuristicBound float64 `json:"heuristic_bound"`
}

// NewCodeFigures computes the figures and the edges of the decoding regions.
func NewCodeFigures(code *lilrs.Code) *CodeFigures {
	f := &CodeFigures{
		Format: codeFormat, Rate: code.Rate(), SingletonRate: code.SingletonRate(),
		MinDistance: code.MinDistance(), MessageSymbols: code.MessageLength(), Code: casefile.Code{Code: code},
	}
	p, nt := code.Params(), 0
	for shot, n := range p.Nt {
		nt += n
		f.Packets = append(f.Packets, code.Dimension(shot))
		f.PacketSymbols = append(f.PacketSymbols, code.PacketLength(shot))
	}
	f.NormalizedDistance = float64(f.MinDistance) / float64(2*nt)
	for fixed := range f.MinDistance / 2 {
		most := func(inside func(insertions, deletions int) bool) int {
			return sort.Search(p.S*(nt+1), func(n int) bool {
				if p.Complementary {
					return !inside(fixed, n+1)
				}
				return !inside(n+1, fixed)
			})
		}
		edge := RegionEdge{Deletions: &fixed, Guaranteed: most(code.Guaranteed)}
		edge.Unique, edge.List = most(code.InUniqueRegion), most(code.InListRegion)
		if p.Complementary {
			edge.Insertions, edge.Deletions = &fixed, nil
		}
		f.Regions = append(f.Regions, edge)
	}
	return f
}

// AddPoints adds the region and the failure bounds of each combination of damage.
func (f *CodeFigures) AddPoints(allInsertions, allDeletions []int) {
	for _, deletions := range allDeletions {
		for _, insertions := range allInsertions {
			f.Points = append(f.Points, damagePoint{
				insertions, deletions, sim.Region(f.Code.Code, insertions, deletions),
				f.Code.FailureBound(insertions, deletions), f.Code.HeuristicFailureBound(insertions, deletions),
			})
		}
	}
}

// WriteText writes the figures for people.
func (f *CodeFigures) WriteText(w io.Writer) error {
	out, p := bufio.NewWriter(w), f.Code.Params()
	fmt.Fprintf(out, "code          %s\n", sim.Describe(p))
	fmt.Fprintf(out, "message       %s\n", human.Plural(f.MessageSymbols, "symbol"))
	packets := sim.JoinNumbers(f.Packets, ",") + " packets"
	if slices.Max(f.Packets) == 1 {
		packets = "1 packet"
	}
	fmt.Fprintf(out, "each shot     %s of %s symbols\n", packets, sim.JoinNumbers(f.PacketSymbols, ","))
	fmt.Fprintf(out, "rate          %.4f (Singleton-like bound %.4f)\n", f.Rate, f.SingletonRate)
	fmt.Fprintf(out, "min distance  %d (normalized %.4f)\n\n", f.MinDistance, f.NormalizedDistance)

	fixed, most := "deletions", "insertions"
	if p.Complementary {
		fixed, most = most, fixed
	}
	fmt.Fprintf(out, "The most %s corrected: on any errors, on most random errors, and by a list.\n", most)
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(table, "%s\tguaranteed\tunique\tlist\t\n", fixed)
	const mostRows = 20
	step := (len(f.Regions) + mostRows - 1) / mostRows
	for i, edge := range f.Regions {
		if i%step == 0 || i == len(f.Regions)-1 {
			fmt.Fprintf(table, "%d\t%d\t%d\t%d\t\n", i, edge.Guaranteed, edge.Unique, edge.List)
		}
	}
	if len(f.Points) > 0 {
		fmt.Fprint(table, "\ninsertions\tdeletions\tregion\tfailure bound\theuristic\t\n")
	}
	for _, point := range f.Points {
		fmt.Fprintf(table, "%d\t%d\t%s\t%.2e\t%.2e\t\n",
			point.Insertions, point.Deletions, point.Region, point.Bound, point.HeuristicBound)
	}
	if err := table.Flush(); err != nil {
		return err
	}
	return out.Flush()
}
