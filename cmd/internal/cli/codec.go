package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/cmd/internal/casefile"
	"github.com/multishot-net/multishot/lilrs"
)

func codecCommands() []*cobra.Command {
	return []*cobra.Command{newCodeCommand(), newSimCommand(), newEncodeCommand(), newDecodeCommand()}
}

func newEncodeCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "encode FILE...",
		Short: "Encode the messages of a case file",
		Long: `Encode reads cases that hold "code" and "message", one JSON object per line, and
prints {"sent": ...} for each, with every shot in reduced row echelon form.
FILE may be - for standard input. docs/codes.md describes case files.`,
		Example: `  multishot encode cases.jsonl
  echo '{"code": {"q": 2, "m": 2, "s": 1, "nt": [2], "k": 1}, "message": [[[0, 1]]]}' | multishot encode -`,
	}
	return answerCases(command, func(c *casefile.Case) error {
		message, err := c.Message()
		if err != nil {
			return badInput(err)
		}
		sent, err := c.Code.Encode(message)
		if err != nil {
			return badInput(c.Locate(err))
		}
		return casefile.WriteSent(command.OutOrStdout(), sent)
	})
}

func newDecodeCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "decode FILE...",
		Short: "Decode the received words of a case file",
		Long: `Decode reads cases that hold "code" and "received", one JSON object per line, and
prints one of these for each:

  {"status": "decoded", "message": ..., "insertions": ..., "deletions": ...}
  {"status": "list", "message": ..., "span": ...}
  {"status": "failed"}

A list is the message plus every F_q-linear combination of the messages in span.
A failed decoding is a result, and exits 0. FILE may be - for standard input.
docs/codes.md describes case files.`,
		Example: `  multishot decode cases.jsonl
  multishot decode --decoder list results/sim-1/failures.jsonl`,
	}
	decoder, advised := addCodecDecoderFlag(command), map[string]bool{"": true}
	return answerCases(command, func(c *casefile.Case) error {
		received, err := c.Received()
		if err != nil {
			return badInput(err)
		}
		if advice := c.Code.Advice(*decoder); !advised[advice] {
			advised[advice] = true
			fmt.Fprintln(command.ErrOrStderr(), advice)
		}
		return decodeCase(command.OutOrStdout(), c, *decoder, received)
	})
}

func decodeCase(w io.Writer, c *casefile.Case, decoder lilrs.Decoder, received lilrs.Word) (err error) {
	var list *lilrs.MessageList
	var message lilrs.Message
	var damage lilrs.Damage
	switch decoder {
	case lilrs.List:
		list, err = c.Code.DecodeList(received)
	case lilrs.Unique:
		message, damage, err = c.Code.DecodeUnique(received)
	default:
		message, damage, err = c.Code.DecodeLO(received)
	}
	switch {
	case errors.Is(err, lilrs.ErrFailure):
		return casefile.WriteFailed(w)
	case err != nil:
		return badInput(c.Locate(err))
	case list != nil:
		return casefile.WriteList(w, list)
	}
	return casefile.WriteDecoded(w, message, damage)
}

// answerCases makes the command call answer on each case of its files in turn.
func answerCases(command *cobra.Command, answer func(*casefile.Case) error) *cobra.Command {
	asJSON := command.Flags().Bool("json", true, "print JSON, which is the only form")
	command.Args = func(_ *cobra.Command, paths []string) error {
		if len(paths) == 0 {
			return errors.New("name a case file, or - for standard input")
		}
		if !*asJSON {
			return errors.New("--json=false: this command prints only JSON")
		}
		return nil
	}
	command.RunE = func(_ *cobra.Command, paths []string) error {
		return untilInterrupted(command.Context(), func() error {
			for _, path := range paths {
				if err := eachCase(path, command.InOrStdin(), answer); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return command
}

// untilInterrupted stops waiting for work that cannot be cancelled, such as a
// read from a terminal.
func untilInterrupted(ctx context.Context, work func() error) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return errInterrupted
	}
}

func eachCase(path string, input io.Reader, visit func(*casefile.Case) error) error {
	name := "standard input"
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return badInput(err)
		}
		defer file.Close()
		name, input = path, file
	}
	for cases, count := casefile.NewReader(name, input), 0; ; count++ {
		c, err := cases.Next()
		switch {
		case errors.Is(err, io.EOF) && count == 0:
			return badInput(fmt.Errorf("%s is empty; a case file holds one JSON object per line", name))
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return badInput(err)
		}
		if err := visit(c); err != nil {
			return err
		}
	}
}
