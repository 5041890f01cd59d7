// Command bench prints Multishot's speed as ratios to its peers, from
// interleaved runs. It is a module of its own, so that the peers stay out of the
// product's dependencies. docs/performance.md explains the rows.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"text/tabwriter"

	"github.com/klauspost/cpuid/v2"

	"github.com/multishot-net/multishot/field"
)

// tables lists everything that is measured, in the order it is printed.
func tables(scratch lab) []table {
	return []table{
		codingTable(), isalTable(), gfni256Table(), avx2Table(), interpolationTable(), checkTable(),
		hostileTable(), growthTable(), fieldTable(),
		scratch.networkTable(), scratch.tunnelTable(), scratch.studyTable(), scratch.sizeTable(),
	}
}

func main() {
	if len(os.Args) == 2 && os.Args[1] == forwarderMode {
		exitOn(forward())
		return
	}
	only := flag.String("only", "", "measure only the rows whose table or name matches this `regexp`")
	rounds := flag.Int("rounds", 0, "interleaved samples of each side (default: each table's own number)")
	against := flag.String("against", "", "instead, compare this tree's speeds with those of a git `revision`")
	accuracy := flag.Bool("accuracy", false, "instead, print the tables of docs/time.md")
	flag.Parse()
	pattern, err := regexp.Compile("(?i)" + *only)
	if err != nil || *rounds < 0 || flag.NArg() > 0 {
		fmt.Fprintln(os.Stderr, "bench: it takes only flags; -only is a regular expression, and -rounds is positive")
		os.Exit(2)
	}
	if *accuracy && flag.NFlag() > 1 {
		exitOn(errors.New("-accuracy takes no other flag"))
	}
	scratch, err := os.MkdirTemp("", "multishot-bench")
	exitOn(err)
	switch l := lab(scratch); {
	case *accuracy:
		err = l.printAccuracy()
	case *against != "":
		err = l.printRevision(*against, pattern, *rounds)
	default:
		err = printTables(os.Stdout, tables(l), pattern, *rounds)
	}
	exitOn(errors.Join(err, os.RemoveAll(scratch)))
}

func exitOn(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// printTables measures the chosen rows. A missed target is a result, not an error.
func printTables(out io.Writer, tables []table, only *regexp.Regexp, rounds int) error {
	f, err := field.New(256)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%s, %d cores, %s, kernel %s\n", cpuid.CPU.BrandName, runtime.NumCPU(), runtime.Version(), f.Kernel())
	measured := 0
	for _, t := range tables {
		t = t.matching(only)
		if len(t.rows) == 0 {
			continue
		}
		if rounds > 0 {
			t.rounds = rounds
		}
		if err := t.print(out); err != nil {
			return err
		}
		measured++
	}
	if measured == 0 {
		return errors.New("no row matches -only; leave it out to see them all")
	}
	return nil
}

func (t table) matching(only *regexp.Regexp) table {
	all := t.rows
	t.rows = nil
	for _, r := range all {
		if only.MatchString(t.title) || only.MatchString(r.name) {
			t.rows = append(t.rows, r)
		}
	}
	return t
}

func (t table) print(out io.Writer) error {
	fmt.Fprintf(out, "\n%s\n", t.title)
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "  measure\tvalue\tbaseline\tratio\tquartiles\ttarget")
	for _, r := range t.rows {
		result, err := r.measure(t.rounds)
		switch {
		case errors.Is(err, errUnavailable):
			fmt.Fprintf(w, "  %s\t-\t-\t-\t-\t%v\n", r.name, err)
		case err != nil:
			return errors.Join(fmt.Errorf("%s: %w", r.name, err), w.Flush())
		default:
			fmt.Fprintf(w, "  %s\t%s\t%s\t%.2f\t%.2f-%.2f\t%s\n", r.name, r.unit.format(result.value), r.unit.format(result.baseline),
				result.ratio, result.low, result.high, r.verdict(result.ratio))
		}
	}
	return w.Flush()
}
