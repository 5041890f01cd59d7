package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/cmd/internal/render"
	"github.com/multishot-net/multishot/internal/notecomment"
	"github.com/multishot-net/multishot/topologies"
	"github.com/multishot-net/multishot/topology"
)

func newImportCommand() *cobra.Command {
	var network topologyFlags
	var out string
	command := &cobra.Command{
		Use:   "import GRAPH",
		Short: "Turn a graph file into a topology file",
		Long: `Turn a graph in GML, GraphML, DOT or node-link JSON, or an edge list, into a
topology file that you can edit.

Links get the speeds, distances and losses that the graph gives. A directed graph
keeps its directions. An undirected one is oriented so that a single sink keeps
its whole max-flow. The file holds the planner's code, and begins with a comment
on what was decided and left out. "run" and "plan" also take a graph directly,
with the same flags.`,
		Example: `  multishot import Abilene.gml --source Seattle --sink Atlanta --prune --out abilene.yaml
  multishot import net.dot --source id:0 --sink id:7 --sink id:9 --capacity 4
  multishot import edges.csv --source s --sink t --attribute rate=bw:Mbit`,
		Args: oneArgument("a GRAPH, such as Abilene.gml"),
		RunE: func(command *cobra.Command, args []string) error {
			t, err := network.load(args[0])
			if err != nil {
				return err
			}
			data, err := t.YAML()
			if err != nil {
				return err
			}
			var file bytes.Buffer
			file.WriteString(notecomment.Write(t.Notes))
			file.WriteString("# After a change, remove the code to let the planner choose again.\n")
			file.Write(data)
			render.Topology(command.ErrOrStderr(), t)
			if out != "" {
				return writeNewFile(out, file.Bytes())
			}
			_, err = file.WriteTo(command.OutOrStdout())
			return err
		},
	}
	network.add(command)
	command.ValidArgsFunction = nil
	command.Flags().StringVar(&out, "out", "", "write to this new `FILE` (default: standard output)")
	return command
}

func writeNewFile(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	switch {
	case errors.Is(err, fs.ErrExist):
		return badInput(fmt.Errorf("--out: %s exists; name another file, or remove it first", path))
	case err != nil:
		return badInput(fmt.Errorf("--out: %w", err))
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

func newTopologiesCommand() *cobra.Command {
	var out string
	var asJSON bool
	command := &cobra.Command{
		Use:   "topologies [NAME...]",
		Short: "List the shipped topologies, or write them out",
		Long: `List the topologies that are built into the program, each with what it teaches.

With a NAME, print that file. With --out, write the named files to a folder, or
all of them if none is named.`,
		Example: `  multishot topologies
  multishot topologies line > my-network.yaml
  multishot topologies --out examples`,
		ValidArgsFunction: cobra.FixedCompletions(topologies.Names(), cobra.ShellCompDirectiveNoFileComp),
		RunE: func(command *cobra.Command, names []string) error {
			chosen, err := readShipped(names)
			switch {
			case err != nil:
				return err
			case out != "":
				return writeShipped(command.OutOrStdout(), chosen, out)
			case asJSON:
				return json.NewEncoder(command.OutOrStdout()).Encode(chosen)
			case len(names) > 1:
				return badInput(errors.New("one file holds one topology; name one, or give --out DIR"))
			}
			text := chosen[0].File
			if len(names) == 0 {
				text = listShipped(chosen)
			}
			_, err = io.WriteString(command.OutOrStdout(), text)
			return err
		},
	}
	command.Flags().StringVar(&out, "out", "", "write NAME.yaml files to this new or empty `DIR`")
	command.Flags().BoolVar(&asJSON, "json", false, "print each name, lesson and file as JSON")
	command.MarkFlagsMutuallyExclusive("out", "json")
	return command
}

type shippedTopology struct {
	Name   string `json:"name"`
	Lesson string `json:"lesson"`
	File   string `json:"file"`
}

// readShipped reads them all if none is named.
func readShipped(names []string) ([]shippedTopology, error) {
	if len(names) == 0 {
		names = topologies.Names()
	}
	var chosen []shippedTopology
	for _, typed := range names {
		name := strings.TrimSuffix(strings.ToLower(typed), ".yaml")
		data, ok := topologies.Read(name)
		if !ok {
			return nil, badInput(fmt.Errorf("no shipped topology is named %q; choose from %s", typed, strings.Join(topologies.Names(), ", ")))
		}
		firstLine, _, _ := strings.Cut(string(data), "\n")
		chosen = append(chosen, shippedTopology{name, strings.Trim(firstLine, "# \r"), string(data)})
	}
	return chosen, nil
}

func listShipped(chosen []shippedTopology) string {
	width := 0
	for _, t := range chosen {
		width = max(width, len(t.Name))
	}
	var text strings.Builder
	for _, t := range chosen {
		fmt.Fprintf(&text, "%-*s  %s\n", width, t.Name, t.Lesson)
	}
	return text.String()
}

func writeShipped(w io.Writer, chosen []shippedTopology, out string) error {
	dir, err := freshDir(out, "")
	if err != nil {
		return err
	}
	for _, t := range chosen {
		path := filepath.Join(dir, t.Name+".yaml")
		if err := os.WriteFile(path, []byte(t.File), 0o666); err != nil {
			return err
		}
		if _, err := fmt.Fprintln(w, path); err != nil {
			return err
		}
	}
	return nil
}

func newSchemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of topology files",
		Long: `Print the JSON Schema of topology files, with which an editor completes and
checks them. Editors that use the YAML language server find it through a first line:

  # yaml-language-server: $schema=topology.schema.json`,
		Example: "  multishot schema > topology.schema.json",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			_, err := io.WriteString(command.OutOrStdout(), topology.Schema())
			return err
		},
	}
}
