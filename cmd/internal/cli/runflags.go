package cli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/internal/shell"
)

// runFlags are the flags that say what a network sends, and how it runs.
type runFlags struct {
	command   *cobra.Command
	input     string
	size      string
	codewords wholeNumber
	duration  timeSpan
	inProcess bool
	quiet     bool
	clock     clockName
	plugins   pluginFlag

	capture, qlog, keyLog bool
}

// A clockName is the value of --clock.
type clockName string

const realClock, virtualClock = "real", "virtual"

func (c *clockName) Type() string   { return "CLOCK" }
func (c *clockName) String() string { return string(*c) }

func (c *clockName) Set(text string) error {
	name := strings.ToLower(strings.TrimSpace(text))
	if name != realClock && name != virtualClock {
		return errors.New("a clock is real or virtual")
	}
	*c = clockName(name)
	return nil
}

// A timeSpan is a flag's length of time, which is not negative.
type timeSpan time.Duration

func (s *timeSpan) Type() string { return "TIME" }

func (s *timeSpan) String() string {
	if *s == 0 {
		return "0" // which the help takes for no default
	}
	return time.Duration(*s).String()
}

func (s *timeSpan) Set(text string) error {
	span, err := time.ParseDuration(strings.ToLower(strings.ReplaceAll(text, " ", "")))
	if err != nil || span < 0 {
		return errors.New("write a length of time with its unit, like 10ms, 1.5s or 2m")
	}
	*s = timeSpan(span)
	return nil
}

func (f *runFlags) addPayload(command *cobra.Command) {
	f.command = command
	flags := command.Flags()
	flags.StringVar(&f.input, "input", "", "deliver this `FILE` to every sink; - is standard input")
	flags.StringVar(&f.size, "size", "", "send seeded data of this `SIZE`, such as 64MiB")
	flags.Var(&f.codewords, "codewords", "send seeded data of `N` codewords (default: up to 1000)")
	command.MarkFlagsMutuallyExclusive("input", "size", "codewords")
}

// addWorkload is addPayload after addRunning.
func (f *runFlags) addWorkload(command *cobra.Command) {
	f.addPayload(command)
	command.MarkFlagsMutuallyExclusive("input", "size", "codewords", "duration")
}

// addRunning adds the flags of every command that runs a network.
func (f *runFlags) addRunning(command *cobra.Command) {
	f.command = command
	command.Flags().Var(&f.duration, "duration",
		"offer new data for this `TIME`, like 30s; in network time if the run is paced")
	command.Flags().BoolVar(&f.quiet, "quiet", false, "print no progress and no notes on standard error")
	command.Flags().BoolVar(&f.inProcess, "in-process", false, "run all nodes in this process, on links in memory: the same outcomes, faster")
	f.clock = realClock
	command.Flags().Var(&f.clock, "clock", "the clock, `real|virtual`; the virtual one gives the network's own times, in this process and without waiting")
	completeFlag(command, "clock", realClock, virtualClock)
	f.plugins.add(command)
}

func (f *runFlags) addTraces(command *cobra.Command) {
	flags := command.Flags()
	flags.BoolVar(&f.capture, "capture", false, "keep every coded packet, in capture.pcapng")
	flags.BoolVar(&f.qlog, "qlog", false, "keep a qlog trace of every QUIC connection, in qlog/")
	flags.BoolVar(&f.keyLog, "key-log", false, "keep the TLS secrets for Wireshark, in tls-keys.log")
}

// options also silences a quiet command. Its errors take another way.
func (f *runFlags) options() (o emulation.Options, err error) {
	flags := f.command.Flags()
	if f.quiet {
		f.command.SetErr(io.Discard)
	}
	o = emulation.Options{
		Input: f.input, Stdin: f.command.InOrStdin(), Codewords: f.codewords.int(), InProcess: f.inProcess, Virtual: f.clock == virtualClock,
		Capture: f.capture, Qlog: f.qlog, KeyLog: f.keyLog, Duration: time.Duration(f.duration),
	}
	switch {
	case flags.Changed("input") && f.input == "":
		err = errors.New("--input is empty; name a file, or - for standard input")
	case flags.Changed("codewords") && f.codewords < 1:
		err = fmt.Errorf("--codewords is %d; send at least 1", f.codewords)
	case flags.Changed("duration") && f.duration == 0:
		err = errors.New("--duration is 0; give a time, like 30s")
	case flags.Changed("size"):
		o.Size, err = parseSize(f.size)
	case f.input == "-" && o.Stdin == os.Stdin && term.IsTerminal(int(os.Stdin.Fd())):
		fmt.Fprintln(f.command.ErrOrStderr(), "Reading the input from the terminal; end it with Ctrl-D.")
	}
	if err != nil {
		return o, badInput(err)
	}
	if o.Plugins, err = f.plugins.parse(); err != nil {
		return o, err
	}
	o.Program, err = os.Executable()
	return o, err
}

var sizePattern = lazy.Regexp(`^(\d+(?:\.\d+)?) *(?:([kmgt])(i?))?(b?)$`)

// parseSize reads 64MiB and 64M as powers of 1,024, and 64MB as powers of 1,000.
func parseSize(text string) (int64, error) {
	parts := sizePattern().FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if parts == nil {
		return 0, fmt.Errorf("--size is %q, which is not a size; write it like 1000, 500kB or 64MiB", text)
	}
	size, _ := strconv.ParseFloat(parts[1], 64) // too many digits give infinity, which is refused below
	base := 1024.0
	if parts[3] == "" && parts[4] != "" {
		base = 1000
	}
	if parts[2] != "" {
		size *= math.Pow(base, float64(1+strings.Index("kmgt", parts[2])))
	} else if strings.Contains(parts[1], ".") {
		return 0, fmt.Errorf("--size is %q; write whole bytes in digits alone, or add a unit such as MiB", text)
	}
	if size < 1 || size > 1<<53 {
		return 0, fmt.Errorf("--size is %q; it must be from 1 byte to 8192TiB", text)
	}
	return int64(math.Round(size)), nil
}

// repeatCommand returns the run or tunnel command with the flags that were given, but
// for those that say where the output goes or where the nodes run.
func repeatCommand(command *cobra.Command, topology string) string {
	words := []string{"multishot", "run", topology}
	if command.Name() == "tunnel" {
		words[1] = command.Name()
	}
	flags := givenFlags(command, "out", "json", "quiet", "interval", "host", "image", "program")
	return shell.Join(append(words, flags...))
}

// commandLine returns the command as it was given, but for the order and spelling of its flags.
func commandLine(command *cobra.Command) string {
	return shell.Join(slices.Concat(strings.Fields(command.CommandPath()), command.Flags().Args(), givenFlags(command)))
}

func givenFlags(command *cobra.Command, except ...string) (words []string) {
	command.Flags().Visit(func(flag *pflag.Flag) {
		name := "--" + flag.Name
		list, isList := flag.Value.(pflag.SliceValue)
		switch {
		case slices.Contains(except, flag.Name):
		case isList:
			for _, value := range list.GetSlice() {
				words = append(words, name, value)
			}
		case flag.Value.Type() != "bool":
			words = append(words, name, flag.Value.String())
		case flag.Value.String() == "true":
			words = append(words, name)
		}
	})
	return words
}
