package cli

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/cmd/internal/casefile"
	"github.com/multishot-net/multishot/cmd/internal/render"
	"github.com/multishot-net/multishot/cmd/internal/shard"
	"github.com/multishot-net/multishot/cmd/internal/sim"
	"github.com/multishot-net/multishot/lilrs"
)

type simFlags struct {
	code                            *codeFlags
	damage                          *damageFlags
	decoder                         *lilrs.Decoder
	failures, trials, save, workers wholeNumber
	seed, shard, out                string
	asJSON                          bool
	orders                          orderList
}

// An orderList is the --s of sim. Given again, it is replaced, as a single number is.
type orderList struct{ numberList }

func (l *orderList) Set(text string) error {
	l.given = false
	return l.numberList.Set(text)
}

func newSimCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "sim",
		Short: "Measure a code's failure rate on the operator channel",
		Long: `Sim sends random messages over the multishot operator channel, with exactly the
given insertions and deletions, and counts how often the decoder fails or returns
a wrong message. A seed gives the same counts on any number of cores.

A point stops at --failures or at --trials, whichever comes first. With neither,
it stops at 100 failures or 1e6 trials; with --failures alone, the cap is 1e9.
Without --trials, a point that is not expected to fail runs 10,000 trials.

The folder gets sim.csv, sim.svg and sim.json. Ctrl-C keeps the counts so far.`,
		Example: `  multishot sim --q 3 --m 3 --s 3 --nt 3,3 --k 3 --deletions 1 --insertions 4,5,6 --failures 100
  multishot sim --q 3 --m 3 --s 1,2,3 --nt 3,3 --k 3 --deletions 1 --insertions 2-6
  multishot sim --insertions 255-257 --deletions 8 --trials 20 --save 1
  multishot sim --insertions 8 --deletions 8 --trials 1e7 --shard 2/8 --out shards/2`,
		Args: cobra.NoArgs,
	}
	f := &simFlags{code: addCodeFlags(command), damage: addDamageFlags(command), decoder: addCodecDecoderFlag(command)}
	flags := command.Flags()
	f.orders.values = []int{f.code.s.int()}
	flags.Lookup("s").Value = &f.orders
	flags.Lookup("s").Usage += ". A list, such as 1,2,4, runs the study for each"
	flags.Var(&f.failures, "failures", "stop a point at this many failures")
	flags.Var(&f.trials, "trials", "stop a point at this many trials")
	flags.StringVar(&f.seed, "seed", "1", "the number `N` that every random choice derives from")
	flags.Var(&f.save, "save", "keep each point's first N failing cases in failures.jsonl, for decode")
	flags.StringVar(&f.shard, "shard", "1/1", "run part `I/N` of the study, counted from 1, for sim merge")
	flags.Var(&f.workers, "workers", "trials to run at once (default: one per core)")
	f.addOutput(command)
	command.RunE = func(*cobra.Command, []string) error { return f.run(command) }
	command.AddCommand(newSimMergeCommand())
	return command
}

func (f *simFlags) addOutput(command *cobra.Command) {
	command.Flags().StringVar(&f.out, "out", "", "an empty or new `DIR` for the results (default results/sim-N)")
	command.Flags().BoolVar(&f.asJSON, "json", false, "print one line of JSON per point")
}

// studies returns one for each value of --s, in rising order.
func (f *simFlags) studies(command *cobra.Command) (studies []sim.Study, err error) {
	const mostOrders = 64
	orders := slices.Compact(slices.Sorted(slices.Values(f.orders.values)))
	if len(orders) < len(f.orders.values) || len(orders) > mostOrders {
		return nil, badInput(fmt.Errorf("--s must list each number once, and at most %d", mostOrders))
	}
	for _, s := range orders {
		f.code.s = wholeNumber(s)
		study, err := f.study(command)
		if err != nil && len(orders) > 1 {
			err = fmt.Errorf("at s = %d: %w", s, err)
		}
		if err != nil {
			return nil, err
		}
		studies = append(studies, study)
	}
	return studies, nil
}

func (f *simFlags) study(command *cobra.Command) (study sim.Study, err error) {
	code, err := f.code.code()
	if err != nil {
		return study, err
	}
	if !f.damage.given() {
		return study, badInput(errors.New("give the damage to simulate with --insertions and --deletions; 'multishot code' shows what a code corrects"))
	}
	for _, name := range []string{"failures", "trials", "workers"} {
		if flag := command.Flag(name); flag.Changed && flag.Value.String() == "0" {
			return study, badInput(fmt.Errorf("--%s is 0; give at least 1, or leave the flag out", name))
		}
	}
	study = sim.Study{
		Code: casefile.Code{Code: code}, Decoder: *f.decoder,
		Insertions: f.damage.insertions.values, Deletions: f.damage.deletions.values,
		Failures: int64(f.failures), Trials: int64(f.trials), Save: f.save.int(),
	}
	if study.Seed, err = strconv.ParseUint(f.seed, 10, 64); err != nil {
		return study, badInput(fmt.Errorf("--seed is %q, but must be a whole number from 0 to 2^64 - 1", f.seed))
	}
	if err := study.Check(); err != nil {
		return study, badFlag(err)
	}
	return study, nil
}

func (f *simFlags) options() (o sim.Options, err error) {
	const mostWorkers = 4096
	if f.workers > mostWorkers {
		return o, badInput(fmt.Errorf("--workers is %d, but the limit is %d", f.workers, mostWorkers))
	}
	o.Workers = cmp.Or(f.workers.int(), runtime.GOMAXPROCS(0))
	o.Shard, err = shard.Parse(f.shard)
	return o, badInput(err)
}

func (f *simFlags) run(command *cobra.Command) error {
	studies, err := f.studies(command)
	if err != nil {
		return err
	}
	options, err := f.options()
	if err != nil {
		return err
	}
	dir, err := freshDir(f.out, "sim")
	if err != nil {
		return err
	}
	var results sim.Results
	for _, study := range studies {
		// A study that is not run is saved all the same, so that merge misses it.
		result := sim.NewResult(study, options.Shard)
		if err == nil && command.Context().Err() == nil {
			result, err = f.runStudy(command, study, options)
		}
		results = append(results, result)
	}
	if err := errors.Join(err, saveSim(command, results, dir)); err != nil {
		return err
	}
	if slices.ContainsFunc(results, func(r *sim.Result) bool { return !r.Complete() }) {
		return errors.New("interrupted; the results hold the counts so far")
	}
	return nil
}

func (f *simFlags) runStudy(command *cobra.Command, study sim.Study, options sim.Options) (*sim.Result, error) {
	if advice := study.Code.Advice(study.Decoder); advice != "" {
		fmt.Fprintln(command.ErrOrStderr(), advice)
	}
	view := f.view(command)
	options.Progress, options.Finished = view.Progress, view.Row
	if err := view.Header(study, options.Shard); err != nil {
		return sim.NewResult(study, options.Shard), err
	}
	defer view.EndProgress()
	return sim.Run(command.Context(), study, options)
}

func (f *simFlags) view(command *cobra.Command) *render.Sim {
	return render.NewSim(command.OutOrStdout(), command.ErrOrStderr(), f.asJSON)
}

func saveSim(command *cobra.Command, results sim.Results, dir string) error {
	if err := results.Save(dir); err != nil {
		return fmt.Errorf("saving the results: %w", err)
	}
	fmt.Fprintln(command.ErrOrStderr(), "Results are in", dir)
	return nil
}

func newSimMergeCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "merge DIR...",
		Short: "Join the shards of a study into the result of a single run",
		Long: `Merge takes the folders of all shards of a study, in any order. It prints and
writes exactly what one run without --shard would have.`,
		Example: `  multishot sim merge shards/* --out merged`,
		Args:    shardFolders,
	}
	var f simFlags
	f.addOutput(command)
	command.RunE = func(_ *cobra.Command, dirs []string) error {
		results, err := sim.MergeAll(dirs)
		if err != nil {
			return badInput(err)
		}
		dir, err := freshDir(f.out, "sim")
		if err != nil {
			return err
		}
		for _, result := range results {
			err = cmp.Or(err, f.view(command).Table(result))
		}
		return errors.Join(err, saveSim(command, results, dir))
	}
	return command
}
