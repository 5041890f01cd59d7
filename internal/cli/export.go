package cli

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/internal/setup"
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
		p     preparation
		stack setup.Stack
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
		RunE: func(command *cobra.Command, args []string) (err error) {
			if stack.Program == "" {
				if stack.Program, err = os.Executable(); err != nil {
					return err
				}
			}
			if stack.Image == "" {
				// The image holds the input, so two stacks must not share a name.
				stack.Image = "multishot:" + strings.ToLower(rand.Text()[:12])
			}
			if err := stack.Check(); err != nil {
				return badInput(err)
			}
			network, err := p.start(command, args[0])
			if err != nil {
				return err
			}
			stack.Dir, stack.Traces, stack.Command = p.out, p.workload.traces, repeatCommand(command, args[0])
			if err := network.WriteStack(stack); err != nil {
				return err
			}
			fmt.Fprintln(command.ErrOrStderr(), "Run these next:")
			file := filepath.Join(p.out, setup.StackFile)
			return p.printNext(command.OutOrStdout(), [][]string{
				{"docker", "build", "--tag", stack.Image, filepath.Join(p.out, setup.StackImage)},
				{"docker", "compose", "--file", file, "up"},
				{"multishot", "merge", filepath.Clean(p.out)},
				{"docker", "compose", "--file", file, "down", "--rmi", "all"},
			})
		},
	}
	p.add(command)
	command.Flags().StringVar(&stack.Image, "image", "", "the image's `NAME`, such as one in a registry that every host reaches (default: a new local name)")
	command.Flags().StringVar(&stack.Program, "program", "", "the multishot program for Linux to put in the image: a `FILE` (default: this one)")
	return command
}
