package cli

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/internal/shell"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
)

// pluginFlag holds the values of --plugin, the only way to a plugin's command.
type pluginFlag []string

func (f *pluginFlag) add(command *cobra.Command) {
	command.Flags().StringArrayVar((*[]string)(f), "plugin", nil,
		"run COMMAND, without a shell, for the attacks {kind: plugin, name: NAME}: `NAME=COMMAND` (repeatable)")
}

func (f pluginFlag) parse() (nodeconfig.Plugins, error) {
	plugins := nodeconfig.Plugins{}
	for _, given := range f {
		name, command, _ := strings.Cut(given, "=")
		name = strings.TrimSpace(name)
		words, err := shell.Split(command)
		if err == nil && (name == "" || len(words) == 0) {
			err = errors.New("write it as NAME=COMMAND, like 'mine=python3 attack.py'")
		}
		if err == nil && plugins[name] != nil {
			err = errors.New("that name has a command already; keep one")
		}
		if err != nil {
			return nil, badInput(fmt.Errorf("--plugin %q: %w", given, err))
		}
		plugins[name] = words
	}
	return plugins, nil
}

// noteUnusedPlugins does not refuse them, so that one command line can serve a run and its baseline.
func noteUnusedPlugins(command *cobra.Command, plugins nodeconfig.Plugins, nodes []topology.Node) {
	unused := maps.Clone(plugins)
	for _, node := range nodes {
		if attack := node.Plugin(); attack != nil {
			delete(unused, attack.Name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(unused)) {
		fmt.Fprintf(command.ErrOrStderr(),
			"Note: no relay has the attack {kind: plugin, name: %q}, so that --plugin is not run.\n", name)
	}
}
