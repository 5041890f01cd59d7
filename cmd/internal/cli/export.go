package cli

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/emulation"
)

func newExportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "export",
		Short:   "Write a network for another system to run",
		Example: "  multishot export compose butterfly --out stack",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return badInput(errors.New("name a format: multishot export compose TOPOLOGY --out DIR"))
		},
	}
	command.AddCommand(newComposeCommand())
	return command
}

func newComposeCommand() *cobra.Command {
	var (
		p              preparation
		image, program string
	)
	command := &cobra.Command{
		Use:   "compose TOPOLOGY --out DIR",
		Short: "Write a Docker stack with one container per node",
		Long: `Write a Docker stack with one container per node, and print the commands that run it.

Each container has its own address and only its own keys. The image is built FROM
scratch, so it needs no registry, and it does not run as root. The same
compose.yaml deploys across hosts with "docker stack deploy".`,
		Example: `  multishot export compose butterfly --input photo.jpg --out stack
  docker compose --file stack/compose.yaml up
  multishot merge stack`,
		RunE: func(command *cobra.Command, args []string) error {
			t, options, err := p.start(command, args[0])
			if err != nil {
				return err
			}
			noteUnusedPlugins(command, options.Plugins, t.Nodes)
			options.Program = cmp.Or(program, options.Program)
			// The image holds the input, so two stacks must not share a name.
			image = cmp.Or(image, "multishot:"+strings.ToLower(rand.Text()[:12]))
			file, build, err := emulation.ExportCompose(command.Context(), t, options, image)
			if err != nil {
				return withStatus(err)
			}
			fmt.Fprintln(command.ErrOrStderr(), "Run these next:")
			return p.printNext(command.OutOrStdout(), [][]string{
				{"docker", "build", "--tag", image, build},
				{"docker", "compose", "--file", file, "up"},
				{"multishot", "merge", filepath.Clean(p.out)},
				{"docker", "compose", "--file", file, "down", "--rmi", "all"},
			})
		},
	}
	p.add(command)
	// A user who gives the flag is told why plugins are refused, and not that it is unknown.
	p.workload.plugins.add(command)
	command.Flag("plugin").Hidden = true
	command.Flags().StringVar(&image, "image", "", "the image's `NAME`, such as one in a registry that every host reaches (default: a new local name)")
	command.Flags().StringVar(&program, "program", "", "the multishot program for Linux to put in the image: a `FILE` (default: this one)")
	return command
}
