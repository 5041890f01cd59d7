package cli

import (
	"encoding/json"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/cmd/internal/render"
	"github.com/multishot-net/multishot/cmd/internal/sim"
)

func newCodeCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "code",
		Short: "Show a code's rate, distance and decoding regions",
		Long: `Code shows what a code costs and what it corrects. Without flags it is the
reference code. With --insertions or --deletions it also says which region that
damage lies in, and bounds the probability of a decoding failure.`,
		Example: `  multishot code
  multishot code --k 48 --insertions 100 --deletions 14-16
  multishot code --q 3 --m 3 --s 3 --nt 3,3 --k 3 --json`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("code takes only flags, such as --k 48, but got %q; 'multishot plan TOPOLOGY' shows a topology's code", args[0])
			}
			return nil
		},
	}
	choice, damage := addCodeFlags(command), addDamageFlags(command)
	asJSON := command.Flags().Bool("json", false, "print JSON")
	command.RunE = func(*cobra.Command, []string) error {
		code, err := choice.code()
		if err != nil {
			return err
		}
		figures := render.NewCodeFigures(code)
		if damage.given() {
			if err := sim.CheckDamage(code, damage.insertions.values, damage.deletions.values); err != nil {
				return badFlag(err)
			}
			figures.AddPoints(damage.insertions.values, damage.deletions.values)
		}
		if *asJSON {
			return json.NewEncoder(command.OutOrStdout()).Encode(figures)
		}
		return figures.WriteText(command.OutOrStdout())
	}
	return command
}
