package cli

import "github.com/spf13/cobra"

func codecCommands() []*cobra.Command { return nil }
