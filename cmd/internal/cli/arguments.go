package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"
)

// oneArgument is cobra.ExactArgs(1) with a message that says what is missing.
func oneArgument(what string) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one argument, %s, and got %d", command.Name(), what, len(args))
		}
		return nil
	}
}

var decoderNames = []string{"lo", "unique", "list"}

// completeFlag has the shell offer these words for a flag's value.
func completeFlag(command *cobra.Command, name string, words ...string) {
	// Registering fails only for a flag that does not exist.
	_ = command.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
}

func shardFolders(_ *cobra.Command, dirs []string) error {
	if len(dirs) == 0 {
		return errors.New("name the --out folders of the shards")
	}
	return nil
}
