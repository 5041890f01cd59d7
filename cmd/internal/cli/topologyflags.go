package cli

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/topologies"
	"github.com/multishot-net/multishot/topology"
)

// keyFlags are the flags that stand for a key of the topology file.
var keyFlags = []string{"seed", "decoder", "transport", "retries"}

// topologyFlags are the flags of every command that takes a TOPOLOGY.
type topologyFlags struct {
	command  *cobra.Command
	given    topology.Options
	capacity wholeNumber
}

// A seedNumber is a wholeNumber whose digits may fill 64 bits.
type seedNumber uint64

func (n *seedNumber) Type() string   { return "N" }
func (n *seedNumber) String() string { return strconv.FormatUint(uint64(*n), 10) }

func (n *seedNumber) Set(text string) error {
	seed, err := strconv.ParseUint(strings.ReplaceAll(strings.TrimSpace(text), "_", ""), 10, 64)
	if err != nil {
		var small wholeNumber
		if small.Set(text) != nil {
			return fmt.Errorf("%q is not a whole number from 0 to 2^64-1", text)
		}
		seed = uint64(small)
	}
	*n = seedNumber(seed)
	return nil
}

// A sourceName is a flag that, unlike --sink, cannot be repeated.
type sourceName string

func (n *sourceName) Type() string   { return "NODE" }
func (n *sourceName) String() string { return string(*n) }

func (n *sourceName) Set(text string) error {
	if *n != "" {
		return fmt.Errorf("the source is already %q, and a network has one; give --source once", string(*n))
	}
	*n = sourceName(text)
	return nil
}

func (f *topologyFlags) add(command *cobra.Command) {
	f.command = command
	flags := command.Flags()
	flags.StringArrayVar(&f.given.Set, "set", nil, "change any key of the topology: `PATH=VALUE`, such as code.k=48 or 'links.*.loss=1%' (repeatable)")
	flags.Var(new(seedNumber), "seed", "seed `N` of every random choice (default: the topology's, or 1)")
	flags.String("decoder", "", "the sinks' decoder: `lo|unique|list` (default: the topology's, or lo)")
	flags.String("transport", "", "how packets cross a link: `stream|datagram` (default: the topology's, or stream)")
	flags.Var(new(wholeNumber), "retries", "let a sink ask for a failed codeword up to `N` more times (default: the topology's, or 0)")
	flags.Var((*sourceName)(&f.given.Source), "source", "the source `NODE` of a graph file: a label, or id:7")
	flags.StringArrayVar(&f.given.Sinks, "sink", nil, "a sink `NODE` of a graph file (repeatable)")
	flags.StringArrayVar(&f.given.Attributes, "attribute", nil, "read a link's key from a graph file's attribute: `KEY=NAME[:UNIT]`, such as delay=latency:ms, or delay= for none (repeatable)")
	flags.BoolVar(&f.given.Prune, "prune", false, "keep only the links of a graph file that the sinks' max-flows need")
	flags.Var(&f.capacity, "capacity", "give every edge `N` packets per shot (default: the file's, else by the rates, else 8)")
	flags.StringArrayVar(&f.given.Attacks, "attack", nil, "make a relay an adversary: `NODE=KIND:DIMENSIONS`, "+
		"such as Denver=inject:2, Denver=lag:300ms or Denver=plugin:NAME (repeatable)")

	completeFlag(command, "decoder", decoderNames...)
	completeFlag(command, "transport", "stream", "datagram")
	command.ValidArgsFunction = completeTopology
}

// completeTopology offers the shipped names. Where none matches, the shell offers files.
func completeTopology(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	names := slices.DeleteFunc(topologies.Names(), func(name string) bool { return !strings.HasPrefix(name, typed) })
	return names, cobra.ShellCompDirectiveDefault
}

// options returns the flags as the options of loading.
func (f *topologyFlags) options() (topology.Options, error) {
	flags, options := f.command.Flags(), f.given
	options.Capacity = f.capacity.int()
	if flags.Changed("capacity") && f.capacity == 0 {
		return options, badInput(errors.New("--capacity is 0, but a link carries at least 1 packet per shot"))
	}
	for _, key := range keyFlags {
		if flags.Changed(key) {
			value := flags.Lookup(key).Value.String()
			options = options.With("--"+key+" "+value, key+"="+strconv.Quote(value))
		}
	}
	return options, nil
}

func (f *topologyFlags) load(arg string) (*topology.Topology, error) {
	return loadWith(f, topology.Load, arg)
}

func loadWith[T any](f *topologyFlags, load func(string, topology.Options) (*T, error), arg string) (*T, error) {
	options, err := f.options()
	if err != nil {
		return nil, err
	}
	loaded, err := load(arg, options)
	return loaded, badInput(err)
}
