package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/text/unicode/norm"

	"github.com/multishot-net/multishot/cmd/internal/inspect"
	"github.com/multishot-net/multishot/cmd/internal/render"
	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/shell"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/transport/capture"
)

type inspectFlags struct {
	packets, ranks, decode, dissector, json bool
	decoder, codewords                      string
	nodes                                   []string
}

func inspectCommand() *cobra.Command {
	var f inspectFlags
	command := &cobra.Command{
		Use:   "inspect CAPTURE",
		Short: "Read a capture, and decode it again offline",
		Long: `Inspect reads the capture.pcapng that 'run --capture' leaves; name it or its folder.
It shows the code and the traffic of each link, and decodes each sink's packets
again, from the capture alone.

Of a truncated or damaged capture it shows what precedes the flaw, names the
flaw, and exits 2.`,
		Example: `  multishot run butterfly --codewords 50 --capture --out first
  multishot inspect first/capture.pcapng
  multishot inspect first --packets --node t1 --codeword 0
  multishot inspect first --ranks --node c --codeword 0-3
  multishot inspect first --decode --decoder unique --json
  multishot inspect --dissector > multishot.lua`,
		Args: func(_ *cobra.Command, args []string) error {
			if f.dissector && len(args) > 0 {
				return errors.New("give only one of a capture and --dissector")
			}
			if !f.dissector && len(args) != 1 {
				return errors.New("name one capture, or the folder of a run that had --capture")
			}
			return nil
		},
		RunE: func(command *cobra.Command, args []string) error {
			if f.dissector {
				_, err := io.WriteString(command.OutOrStdout(), capture.Dissector())
				return err
			}
			return f.run(command, args[0])
		},
	}
	flags := command.Flags()
	flags.BoolVar(&f.packets, "packets", false, "list every packet")
	flags.BoolVar(&f.ranks, "ranks", false, "show each shot's rank after each packet")
	flags.BoolVar(&f.decode, "decode", false, "list the outcome and the damage of every attempt")
	flags.StringVar(&f.decoder, "decoder", string(lilrs.LO), "decode with `lo|unique|list`")
	flags.StringArrayVar(&f.nodes, "node", nil, "follow the packets that reached `NODE` (repeatable; default: the sinks, or all nodes with --packets)")
	flags.StringVar(&f.codewords, "codeword", "", "follow only codeword `N`, or those from N-M, counted from 0")
	flags.BoolVar(&f.json, "json", false, "print JSON: one object, or one per line of a list")
	flags.BoolVar(&f.dissector, "dissector", false, "print the Wireshark dissector, a Lua plug-in")
	command.MarkFlagsMutuallyExclusive("packets", "ranks", "decode")
	command.MarkFlagsMutuallyExclusive("packets", "ranks", "decoder")
	for _, other := range []string{"packets", "ranks", "decode", "decoder", "node", "codeword", "json"} {
		command.MarkFlagsMutuallyExclusive("dissector", other)
	}
	completeFlag(command, "decoder", decoderNames...)
	return command
}

func (f inspectFlags) run(command *cobra.Command, path string) error {
	algorithm, err := lilrs.ParseDecoder(f.decoder)
	if err != nil {
		return badInput(fmt.Errorf("--decoder: %w", err))
	}
	file, err := openCapture(path)
	if err != nil {
		return badInput(err)
	}
	defer file.Close()
	survey, err := f.survey(command.Context(), file)
	if err != nil {
		return inspectError(file.Name(), err)
	}
	if !f.packets && !f.ranks {
		warnOfDecoding(command.ErrOrStderr(), survey.Code, algorithm)
	}
	out := render.Capture{Writer: bufio.NewWriter(command.OutOrStdout()), Survey: survey, JSON: f.json}
	switch {
	case f.packets:
		err = out.ListPackets(command.Context())
	case f.ranks:
		err = out.ListRanks(command.Context())
	case f.decode:
		err = out.ListDecodings(command.Context(), algorithm)
	default:
		err = out.Overview(command.Context(), algorithm)
	}
	if err := out.Flush(); err != nil {
		return err
	}
	if f.ranks {
		next := shell.Join([]string{"multishot", "explain", filepath.Dir(file.Name()), "--codeword", "N"})
		fmt.Fprintln(command.ErrOrStderr(), "A rank counts foreign dimensions too, so a polluted shot can look whole. "+
			"To tell them apart:", next)
	}
	if err == nil && survey.Flaw != nil {
		err = fmt.Errorf("%w; the output covers the %d records before that", survey.Flaw, survey.Records)
	}
	return inspectError(file.Name(), err)
}

func inspectError(path string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, context.Canceled):
		return errInterrupted
	}
	return badInput(fmt.Errorf("%s: %w", path, err))
}

func openCapture(path string) (*os.File, error) {
	info, err := os.Stat(path)
	if err == nil && info.IsDir() {
		inside := filepath.Join(path, rundir.Capture)
		if info, err = os.Stat(inside); err != nil {
			return nil, fmt.Errorf("%s holds no capture.pcapng; run again with --capture", path)
		}
		path = inside
	}
	if path == "-" || err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file, and a capture is read twice; save it first", path)
	}
	return os.Open(path)
}

func (f inspectFlags) survey(ctx context.Context, file *os.File) (*inspect.Survey, error) {
	survey, err := inspect.Open(file)
	if err != nil {
		return nil, err
	}
	selection := inspect.Selection{Last: math.MaxInt}
	if selection.Nodes, err = f.receivers(survey.Info); err != nil {
		return nil, err
	}
	if f.codewords != "" {
		if selection.First, selection.Last, err = parseCodewords(f.codewords); err != nil {
			return nil, err
		}
	}
	if err := survey.Count(ctx, selection); err != nil {
		return nil, err
	}
	if f.codewords != "" && selection.First >= survey.Codewords && survey.Flaw == nil {
		return nil, fmt.Errorf("--codeword is %s, but the capture holds %d codewords, counted from 0", f.codewords, survey.Codewords)
	}
	return survey, nil
}

func (f inspectFlags) receivers(info capture.Info) (map[string]bool, error) {
	var known []string
	for _, link := range info.Links {
		known = append(known, link.To)
	}
	slices.Sort(known)
	known = slices.Compact(known)
	names := f.nodes
	if len(names) == 0 {
		names = info.Sinks
		if f.packets || len(names) == 0 {
			names = known
		}
	}
	chosen := map[string]bool{}
	for _, name := range names {
		at := slices.Index(known, name)
		if at < 0 {
			at = slices.IndexFunc(known, func(node string) bool { return strings.EqualFold(node, norm.NFC.String(name)) })
		}
		if at < 0 {
			return nil, fmt.Errorf("no link leads to a node %q; choose --node from %s", name, listNodes(known))
		}
		chosen[known[at]] = true
	}
	return chosen, nil
}

func listNodes(names []string) string {
	const most = 20
	var shown []string
	for _, name := range names[:min(len(names), most)] {
		shown = append(shown, strconv.Quote(name))
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(names)-most)
	}
	return strings.Join(shown, ", ")
}

func parseCodewords(text string) (first, last int, err error) {
	from, to, isRange := strings.Cut(text, "-")
	if !isRange {
		to = from
	}
	first, firstErr := strconv.Atoi(strings.TrimSpace(from))
	last, lastErr := strconv.Atoi(strings.TrimSpace(to))
	if firstErr != nil || lastErr != nil || last < first {
		return 0, 0, fmt.Errorf("--codeword is %q, but must be a number or a rising range, such as 7 or 0-9", text)
	}
	return first, last, nil
}

func warnOfDecoding(w io.Writer, code *lilrs.Code, algorithm lilrs.Decoder) {
	if advice := code.Advice(algorithm); advice != "" {
		fmt.Fprintln(w, "Note:", advice)
	}
	if !coding.Tagged(code) {
		fmt.Fprintln(w, "Note: this code's messages are too small for a tag, so a wrong message may count as decoded.")
	}
}
