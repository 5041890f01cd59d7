package cli

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/cmd/internal/scheme"
	"github.com/multishot-net/multishot/cmd/internal/shard"
	"github.com/multishot-net/multishot/cmd/internal/sweep"
	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/shell"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

type sweepFlags struct {
	topology      topologyFlags
	workload      runFlags
	output        sweepOutput
	varies, cases []string
	repeats, jobs wholeNumber
	shard         string
	example       bool
	// schemes is empty but for compare.
	schemes []string
}

func sweepCommand() *cobra.Command {
	f := sweepFlags{repeats: 3}
	command := &cobra.Command{
		Use:   "sweep TOPOLOGY --vary PATH=V1,V2,...",
		Short: "Run a grid of emulations, with a table and plots",
		Long: `Sweep runs the topology at every combination of the varied values, several times
each, with the seed rising by one from repeat to repeat. The first --vary is the
plots' horizontal axis; further ones, and the cases, make the curves.

The folder gets sweep.csv (a row per point and sink, with 95% intervals),
runs.csv (a row per run and sink), plots/SINK/*.svg, and each run in runs/N.
To resume a sweep, or to add repeats, run it again with the same --out.`,
		Example: `  multishot sweep --example --in-process
  multishot sweep butterfly --vary code.k=52-56 --in-process
  multishot sweep butterfly --vary 'links.*.loss=0%,1%,2%' --vary retries=0,2 --out loss
  multishot sweep butterfly --vary nodes.c.attack.dimensions=0-3 --case 'no parity:code.k=64' --case LILRS
  multishot sweep line --set 'links.*.rate=10Mbit' --set arrivals=poisson --vary load=10-90%:20 --clock virtual
  multishot sweep butterfly --vary code.k=44-60 --repeats 20 --shard 2/8 --out shards/2`,
		Args: func(_ *cobra.Command, args []string) error {
			if f.example && len(args) > 0 || !f.example && len(args) != 1 {
				return errors.New("name one topology, or else give --example")
			}
			return nil
		},
		RunE: func(command *cobra.Command, args []string) error {
			if f.example {
				return f.run(command, f.chooseExample(command.ErrOrStderr()))
			}
			return f.run(command, args[0])
		},
	}
	f.add(command)
	command.Flags().BoolVar(&f.example, "example", false, "run the butterfly without parity, with s = 1 and with s = 64, as the attack grows")
	command.MarkFlagsMutuallyExclusive("example", "vary")
	command.MarkFlagsMutuallyExclusive("example", "case")
	return command
}

// add gives sweep or compare the flags that they share, and its merge.
func (f *sweepFlags) add(command *cobra.Command) {
	flags, name := command.Flags(), command.Name()
	flags.StringArrayVar(&f.varies, "vary", nil, "try each value of any key of the topology: `PATH=V1,V2`, or ranges such as 2-4, 48-56:4 and 0-3% (repeatable)")
	flags.StringArrayVar(&f.cases, "case", nil, "compare named sets of keys: `NAME:PATH=VALUE,PATH=VALUE`, or a NAME that changes nothing (repeatable)")
	flags.Var(&f.repeats, "repeats", "run each point `N` times")
	flags.Var(&f.jobs, "jobs", "do `N` runs at a time (default: all cores on the virtual clock, else 1)")
	flags.StringVar(&f.shard, "shard", "1/1", "run part `I/N` of the study, counted from 1, for "+name+" merge")
	f.topology.add(command)
	f.workload.addRunning(command)
	f.workload.addWorkload(command)
	f.output.add(command, "`DIR` for the results: an empty or new one, or that of the study to resume (default results/"+name+"-N)")
	command.AddCommand(sweepMergeCommand(name))
}

// chooseExample sets the example's flags, shows them, and returns its topology.
func (f *sweepFlags) chooseExample(w io.Writer) string {
	const network = "butterfly"
	f.varies = []string{"nodes.c.attack.dimensions=0-4"}
	f.cases = []string{"plain RLNC:code.k=64", "s = 1:code.s=1", "LILRS, s = 64:code.s=64"}
	words := []string{"multishot", "sweep", network, "--vary", f.varies[0]}
	for _, named := range f.cases {
		words = append(words, "--case", named)
	}
	fmt.Fprintln(w, "The example is:", shell.Join(words))
	return network
}

func (f *sweepFlags) run(command *cobra.Command, arg string) error {
	options, err := f.workload.options()
	if err != nil {
		return err
	}
	jobs, err := f.jobCount(command, options)
	if err != nil {
		return badInput(err)
	}
	// Little lives longer than a run, so without this the heap stays small and is collected too often.
	ballast := make([]byte, 32<<20)
	defer runtime.KeepAlive(ballast)
	study, err := f.study(command, arg, options)
	if errors.Is(err, context.Canceled) {
		return errInterrupted
	}
	if err != nil {
		return badInput(err)
	}
	study.Commands = []sweep.Command{{Version: programVersion(), Line: commandLine(command)}}
	dir := f.output.dir
	if dir == "" || !sweep.Started(dir) {
		if dir, err = freshDir(dir, command.Name()); err != nil {
			return err
		}
	}
	s, err := sweep.Open(dir, study)
	if err != nil {
		return badInput(err)
	}
	defer s.Close()
	for _, note := range study.Notes() {
		fmt.Fprintln(command.ErrOrStderr(), "Note:", note)
	}
	err = runSweep(command.Context(), s, jobs, options, command.ErrOrStderr())
	if _, refused := errors.AsType[*emulation.InputError](err); refused {
		err = badInput(err)
	} else if err != nil {
		done, total := s.Progress()
		err = fmt.Errorf("%w\nFinished %d of %s; to resume, give the same flags with %s", err, done, human.Plural(total, "run"), shell.Join([]string{"--out", dir}))
	}
	return errors.Join(err, f.output.write(command, s.Result, dir))
}

// jobCount is 1 on the real clock unless --jobs is given, since runs there slow each other.
func (f *sweepFlags) jobCount(command *cobra.Command, o emulation.Options) (int, error) {
	const mostJobs = 4096
	switch {
	case command.Flags().Changed("jobs") && (f.jobs < 1 || f.jobs > mostJobs):
		return 0, fmt.Errorf("--jobs is %d, but must be from 1 to %d", f.jobs, mostJobs)
	case o.Virtual:
		return cmp.Or(f.jobs.int(), runtime.GOMAXPROCS(0)), nil
	}
	return cmp.Or(f.jobs.int(), 1), nil
}

func (f *sweepFlags) study(command *cobra.Command, arg string, o emulation.Options) (*sweep.Study, error) {
	stored, err := sweep.Stored(f.output.dir)
	if err == nil && stored != nil && len(f.schemes) > 0 {
		err = f.keepSchemes(command, stored)
	}
	if err != nil {
		return nil, err
	}
	grid, err := sweep.ParseGrid(f.varies, f.cases, f.schemes)
	if err != nil {
		return nil, err
	}
	if err := f.checkNothingIsOverridden(grid); err != nil {
		return nil, err
	}
	part, err := shard.Parse(f.shard)
	if err != nil {
		return nil, err
	}
	workload := sweep.Workload{Size: o.Size, Codewords: o.Codewords, InProcess: o.InProcess || o.Virtual, Virtual: o.Virtual}
	workload.Duration = o.Duration
	if len(o.Plugins) > 0 {
		workload.PluginsSHA256 = fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q", o.Plugins)))
	}
	if o.Input != "" {
		if workload.InputSHA256, err = digestOfInput(o.Input); err != nil {
			return nil, fmt.Errorf("--input: %w", err)
		}
	}
	source, err := f.source(arg)
	if err != nil {
		return nil, err
	}
	load := source.loader()
	warner := newSlowCodeWarner(command.ErrOrStderr())
	switch {
	case stored != nil && stored.IsReleased():
		load = releasedStudyLoader(source, stored, grid.Points())
	case len(f.schemes) > 0:
		if load, err = f.schemeLoader(command, source, grid); err != nil {
			return nil, err
		}
	}
	loadAndWarn := func(p sweep.Point) (*topology.Topology, error) {
		t, err := loadUntilInterrupted(command.Context(), load, p)
		if err != nil {
			return nil, err
		}
		warner.check(t)
		if len(f.schemes) > 0 {
			t.Notes = append(t.Notes, scheme.LengthNotes(t, o)...)
		}
		for _, node := range t.Nodes {
			if err := o.Plugins.Check(node); err != nil {
				return nil, err
			}
		}
		return t, nil
	}
	jobs := cmp.Or(f.jobs.int(), runtime.GOMAXPROCS(0)) // planning measures no time, whatever the clock
	return sweep.NewStudy(grid, loadAndWarn, jobs, workload, f.repeats.int(), part)
}

// loadUntilInterrupted does not wait for the planner, which cannot be cancelled.
func loadUntilInterrupted(ctx context.Context, load sweep.Loader, p sweep.Point) (*topology.Topology, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var t *topology.Topology
	err := untilInterrupted(ctx, func() (err error) {
		t, err = load(p)
		return err
	})
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	return t, nil
}

// A topologySource is a topology as the command found it, so that an edit of
// the file does not reach the later repeats.
type topologySource struct {
	name string
	// data is nil for a shipped topology, and for what Load will refuse.
	data    []byte
	options topology.Options
	// defaults are KEY=VALUE for keys that nothing else gives.
	defaults []string
}

func (f *sweepFlags) source(arg string) (s topologySource, err error) {
	const beyondAnyTopology = 64 << 20
	s.name = arg
	if s.options, err = f.topology.options(); err != nil {
		return s, err
	}
	s.options = s.options.KeepTraces()
	if file, err := os.Open(arg); err == nil {
		defer file.Close()
		if data, err := io.ReadAll(io.LimitReader(file, beyondAnyTopology)); err == nil {
			s.data = data
		}
	}
	return s, nil
}

func (s topologySource) loader() sweep.Loader {
	return func(p sweep.Point) (*topology.Topology, error) { return s.load(p.Settings) }
}

func (s topologySource) load(settings []sweep.Setting) (*topology.Topology, error) {
	for _, setting := range settings {
		s.options = s.options.With(setting.Origin, setting.Assignment)
	}
	for _, set := range s.defaults {
		s.options = s.options.WithDefault("the default "+set, set)
	}
	if s.data == nil {
		return topology.Load(s.name, s.options)
	}
	return topology.Parse(s.name, s.data, s.options)
}

// checkNothingIsOverridden refuses a flag that no point of the grid would heed.
func (f *sweepFlags) checkNothingIsOverridden(grid sweep.Grid) error {
	for _, key := range keyFlags {
		if f.topology.command.Flags().Changed(key) && grid.Varies(key) {
			return fmt.Errorf("--%s and --vary %[1]s exclude each other; leave out one", key)
		}
	}
	for _, set := range f.topology.given.Set {
		if path, _, _ := strings.Cut(set, "="); grid.Varies(path) {
			return fmt.Errorf("--set %s and --vary %s exclude each other; leave out one", set, path)
		}
	}
	return nil
}

func digestOfInput(path string) (string, error) {
	if info, err := os.Stat(path); path == "-" || err == nil && !info.Mode().IsRegular() {
		return "", fmt.Errorf("every run reads the input again, so it must be a regular file, which %s is not", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	digest := sha256.New()
	_, err = io.Copy(digest, file)
	return fmt.Sprintf("%x", digest.Sum(nil)), err
}

func runSweep(ctx context.Context, s *sweep.Sweep, jobs int, options emulation.Options, progress io.Writer) error {
	start := time.Now()
	resumed, total := s.Progress()
	if resumed > 0 {
		fmt.Fprintf(progress, "Resuming after %d of %s.\n", resumed, human.Plural(total, "run"))
	}
	var printing sync.Mutex
	started := 0
	announce := func(job sweep.Job) {
		printing.Lock()
		defer printing.Unlock()
		started++
		line := fmt.Sprintf("[%d/%d] %s", resumed+started, total, job.Label)
		if done := started - jobs; done > 0 {
			left := time.Since(start) / time.Duration(done) * time.Duration(total-resumed-done)
			line += fmt.Sprintf(" (%v left)", max(left.Round(time.Second), time.Second))
		}
		fmt.Fprintln(progress, line)
	}
	err := s.Run(ctx, jobs, func(ctx context.Context, job sweep.Job) (*report.Summary, error) {
		announce(job)
		o := options
		o.Dir, o.Forecast = job.Dir, job.Forecast
		if s.IsComparison() {
			o = scheme.Workload(job.Topology, o)
		}
		summary, err := emulation.Run(ctx, job.Topology, o)
		if errors.Is(err, emulation.ErrIncomplete) {
			err = nil // in a sweep that is a measurement
		}
		return summary, err
	})
	if errors.Is(err, context.Canceled) {
		return errInterrupted
	}
	return err
}

func sweepMergeCommand(name string) *cobra.Command {
	var output sweepOutput
	command := &cobra.Command{
		Use:   "merge DIR...",
		Short: "Join the shards of a study into the result of a single one",
		Long: `Merge takes the folders of all shards of a study, in any order. It prints and
writes the tables and plots that one study without --shard would have. Only the
measured times can differ. Each run's own folder stays with its shard.`,
		Example: "  multishot " + name + " merge shards/* --out merged",
		Args:    shardFolders,
		RunE: func(command *cobra.Command, dirs []string) error {
			result, err := sweep.Merge(dirs)
			if err != nil {
				return badInput(err)
			}
			dir, err := freshDir(output.dir, name)
			if err != nil {
				return err
			}
			if err := result.SaveRuns(dir); err != nil {
				return err
			}
			return output.write(command, result, dir)
		},
	}
	output.add(command, "an empty or new `DIR` for the results (default results/"+name+"-N)")
	return command
}

// sweepOutput holds the flags that sweep and sweep merge share.
type sweepOutput struct {
	dir  string
	json bool
}

func (o *sweepOutput) add(command *cobra.Command, dirUsage string) {
	command.Flags().StringVar(&o.dir, "out", "", dirUsage)
	command.Flags().BoolVar(&o.json, "json", false, "print one line of JSON per point and sink")
}

func (o sweepOutput) write(command *cobra.Command, result *sweep.Result, dir string) error {
	if done, _ := result.Progress(); done == 0 {
		return nil
	}
	if err := result.Save(dir); err != nil {
		return fmt.Errorf("saving the results: %w", err)
	}
	if runs := result.Unrepeatable(); runs > 0 {
		fmt.Fprintf(command.ErrOrStderr(), "Note: timing may have changed the outcomes of %s; see repeatable in runs.csv.\n", human.Plural(runs, "run"))
	}
	if runs := result.MachineBound(); runs > 0 {
		fmt.Fprintf(command.ErrOrStderr(), "Note: this machine, and not the network, set the goodput and latency of %s; see machine_bound in runs.csv.\n", human.Plural(runs, "run"))
	}
	for _, note := range result.LuckNotes() {
		fmt.Fprintln(command.ErrOrStderr(), "Note:", note)
	}
	defer fmt.Fprintln(command.ErrOrStderr(), "Results are in", dir)
	if !o.json {
		return result.WriteTable(command.OutOrStdout())
	}
	if result.IsComparison() {
		return writeLines(command.OutOrStdout(), result.Comparisons())
	}
	return writeLines(command.OutOrStdout(), result.Rows())
}

func writeLines[T sweep.Row | sweep.Comparison](w io.Writer, rows []T) error {
	encoder := json.NewEncoder(w)
	for _, row := range rows {
		if err := encoder.Encode(row); err != nil {
			return err
		}
	}
	return nil
}
