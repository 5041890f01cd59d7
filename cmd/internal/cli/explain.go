package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/text/unicode/norm"

	"github.com/multishot-net/multishot/cmd/internal/explain"
	"github.com/multishot-net/multishot/internal/atomicfile"
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

type explainFlags struct {
	codeword wholeNumber
	sink     string
	json     bool
	plugins  pluginFlag
}

func explainCommand() *cobra.Command {
	var f explainFlags
	command := &cobra.Command{
		Use:   "explain DIR",
		Short: "Say where a codeword's insertions and deletions arose",
		Long: `Explain says where each insertion and deletion of a codeword arose, which of the
decoding regions that puts it in, and the largest k that would have decoded it.
It draws the network with those places marked, in DIR/explain-CODEWORD-SINK.svg.

Without --codeword it ranks the causes over a sample of the run's failures, and
explains the first. DIR is the folder of a repeatable run, which is sent again
on the virtual clock, or of any run that had --capture.`,
		Example: `  multishot run butterfly --set 'links.*.loss=3%' --out lossy
  multishot explain lossy
  multishot explain lossy --codeword 7 --sink t1 --json`,
		Args: oneArgument("the DIR of a run's results"),
		RunE: func(command *cobra.Command, args []string) error {
			err := f.run(command, args[0])
			switch {
			case errors.Is(err, context.Canceled):
				return errInterrupted
			case errors.Is(err, explain.ErrBroken):
				return err
			}
			return badInput(err)
		},
	}
	flags := command.Flags()
	flags.Var(&f.codeword, "codeword", "explain codeword `N`, counted from 0 (default: the first that failed)")
	flags.StringVar(&f.sink, "sink", "", "look only at the sink `NAME`")
	flags.BoolVar(&f.json, "json", false, "print a line of JSON for each sink")
	f.plugins.add(command)
	return command
}

// A causeRanking is over a sample of the codewords that failed at any sink.
type causeRanking struct {
	Failures int             `json:"failures"`
	Sampled  int             `json:"sampled"`
	Causes   []explain.Total `json:"causes"`
}

func (f *explainFlags) run(command *cobra.Command, dir string) error {
	ctx, stderr := command.Context(), command.ErrOrStderr()
	plugins, err := f.plugins.parse()
	if err != nil {
		return err
	}
	run, err := f.open(command, dir)
	if err != nil {
		return err
	}
	noteUnusedPlugins(command, plugins, run.Topology.Nodes)
	codewords := []int{f.codeword.int()}
	var ranking *causeRanking
	if !command.Flags().Changed("codeword") {
		failures, err := run.Failures(ctx)
		if err != nil {
			return err
		}
		if len(failures) == 0 {
			return f.sayNoneFailed(command, run)
		}
		codewords = run.Sample(failures)
		ranking = &causeRanking{Failures: len(failures), Sampled: len(codewords)}
	}
	all, err := run.Explain(ctx, codewords, plugins)
	if err != nil {
		return err
	}
	if ranking != nil {
		ranking.Causes = explain.Rank(all)
	}
	all = slices.DeleteFunc(all, func(x explain.Explanation) bool { return x.Codeword != codewords[0] })
	for _, sink := range run.Sinks {
		if !slices.ContainsFunc(all, func(x explain.Explanation) bool { return x.Sink == sink }) {
			fmt.Fprintf(stderr, "Codeword %d has no row at %q, which was cut off or stopped before it.\n",
				codewords[0], sink)
		}
	}
	if len(all) == 0 {
		return errors.New("there is nothing to explain; the notes of the run's summary say how it ended")
	}
	if all[0].Inferred {
		fmt.Fprintln(stderr, "Note: this is read from the capture, which holds only what arrived. "+
			"The totals are exact, and what was lost, and why, is inferred.")
	}
	if err := f.print(command.OutOrStdout(), run, ranking, all); err != nil {
		return statusError{err, exitBroken}
	}
	drawExplanation(stderr, run, failedFirst(all)[0])
	return nil
}

func (f *explainFlags) open(command *cobra.Command, dir string) (*explain.Run, error) {
	run, err := explain.Open(dir)
	if err != nil {
		return nil, err
	}
	if command.Flags().Changed("codeword") && (f.codeword < 0 || f.codeword.int() >= run.Summary.Codewords) {
		return nil, fmt.Errorf("--codeword is %d, but the run has %s, counted from 0",
			f.codeword, human.Plural(run.Summary.Codewords, "codeword"))
	}
	if command.Flags().Changed("sink") {
		isNamed := func(name string) bool { return strings.EqualFold(name, norm.NFC.String(f.sink)) }
		at := slices.IndexFunc(run.Sinks, isNamed)
		if at < 0 {
			return nil, fmt.Errorf("the run has no sink %q; choose --sink from %s", f.sink, listNodes(run.Sinks))
		}
		run.Sinks = run.Sinks[at : at+1]
	}
	return run, nil
}

func (f *explainFlags) sayNoneFailed(command *cobra.Command, run *explain.Run) error {
	w := command.OutOrStdout()
	if f.json {
		w = command.ErrOrStderr()
	}
	text := "No codeword failed in its last attempt. To see one's damage, name it with --codeword.\n"
	for _, name := range run.Sinks {
		if missed := run.Summary.Sinks[name].Unreceived; missed > 0 {
			text += fmt.Sprintf("%q never tried %s; the notes of the run's summary say why.\n",
				name, human.Plural(missed, "codeword"))
		}
	}
	_, err := io.WriteString(w, text)
	return err
}

func failedFirst(all []explain.Explanation) []explain.Explanation {
	hasDecoded := func(x explain.Explanation) bool { return x.Outcome == report.Decoded }
	hasFailed := func(x explain.Explanation) bool { return !hasDecoded(x) }
	return append(slices.DeleteFunc(slices.Clone(all), hasDecoded), slices.DeleteFunc(slices.Clone(all), hasFailed)...)
}

func (f *explainFlags) print(w io.Writer, run *explain.Run, ranking *causeRanking, all []explain.Explanation) error {
	const mostSinks = 4
	if f.json {
		for _, x := range all {
			line := struct {
				explain.Explanation
				Ranking *causeRanking `json:"ranking,omitempty"`
			}{x, ranking}
			if err := json.NewEncoder(w).Encode(line); err != nil {
				return err
			}
		}
		return nil
	}
	var paragraphs []string
	if ranking != nil {
		heading := human.Plural(ranking.Failures, "codeword") + " failed. Over those failures:"
		if ranking.Sampled < ranking.Failures {
			heading = fmt.Sprintf("%s failed. In a sample of %d:",
				human.Plural(ranking.Failures, "codeword"), ranking.Sampled)
		}
		paragraphs = append(paragraphs, heading+"\n"+strings.Join(explain.DescribeRanking(ranking.Causes), "\n"))
	}
	for _, x := range failedFirst(all)[:min(len(all), mostSinks)] {
		paragraphs = append(paragraphs, strings.Join(run.Describe(x), "\n"))
	}
	if len(all) > mostSinks {
		others := human.Plural(len(all)-mostSinks, "other sink")
		paragraphs = append(paragraphs, "For the "+others+", use --sink or --json.")
	}
	_, err := fmt.Fprintln(w, strings.Join(paragraphs, "\n\n"))
	return err
}

// drawExplanation only notes a failure, since the results may lie in a folder that is not the user's.
func drawExplanation(stderr io.Writer, run *explain.Run, x explain.Explanation) {
	path := filepath.Join(run.Dir, fmt.Sprintf("explain-%d-%s.svg", x.Codeword, topology.FileName(x.Sink)))
	if err := atomicfile.Write(path, atomicfile.Public, func(w io.Writer) error { return run.Draw(w, x) }); err != nil {
		fmt.Fprintln(stderr, "Note: the network was not drawn:", err)
		return
	}
	fmt.Fprintf(stderr, "%s has the network, with the places marked for %s.\n", path, human.Name(x.Sink))
}
