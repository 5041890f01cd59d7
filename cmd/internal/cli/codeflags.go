package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/cmd/internal/casefile"
	"github.com/multishot-net/multishot/lilrs"
)

// codeFlags choose the code of `code` and `sim`.
type codeFlags struct {
	command           *cobra.Command
	q, m, s, r, shots wholeNumber
	nt, k             numberList
	complementary     bool
	file              string
}

func addCodeFlags(command *cobra.Command) *codeFlags {
	f := &codeFlags{command: command, q: 256, m: 17, s: 64, r: 1, nt: numberList{values: []int{16}}, k: numberList{values: []int{52}}}
	flags := command.Flags()
	flags.SortFlags = false
	flags.Var(&f.q, "q", "size of the field of symbols, a prime power up to 256")
	flags.Var(&f.m, "m", "symbols per element of the code's field, F_(q^m); at least --nt")
	flags.Var(&f.s, "s", "interleaved rows; a packet has nt + s*m symbols")
	flags.Var(&f.shots, "shots", "shots per codeword (default: one for each value of --nt, or 4 without --nt)")
	flags.Var(&f.nt, "nt", "packets in each shot: one number, or one per shot")
	flags.Var(&f.k, "k", "packets of message per codeword: one number, or one per interleaved row")
	flags.Var(&f.r, "r", "the automorphism is a -> a^(q^r)")
	flags.BoolVar(&f.complementary, "complementary", false, "use the complementary code, which favours deletions")
	flags.StringVar(&f.file, "code", "", "take the code, with its modulus, a and beta, from the first case in this `FILE`")
	return f
}

func (f *codeFlags) code() (*lilrs.Code, error) {
	given := f.command.Flags().Changed
	if given("code") {
		return f.codeFromFile()
	}
	missing := slices.DeleteFunc([]string{"m", "s", "nt", "k"}, given)
	if f.q != 256 && len(missing) > 0 {
		return nil, badInput(fmt.Errorf("--q is %d, but the defaults are for 256; give --%s too", f.q, strings.Join(missing, ", --")))
	}
	if f.r == 0 {
		return nil, badInput(errors.New("--r is 0; use a number from 1 to m that is coprime to m, such as 1"))
	}
	const referenceShots = 4
	shots := len(f.nt.values)
	if given("shots") {
		shots = f.shots.int()
	} else if !given("nt") {
		shots = referenceShots
	}
	p := lilrs.Params{Q: f.q.int(), M: f.m.int(), S: f.s.int(), R: f.r.int(), Nt: f.nt.values, K: f.k.values, Complementary: f.complementary}
	var err error
	if shots != len(p.Nt) {
		if p.Nt, err = casefile.PerShot(p.Nt, shots); err != nil {
			return nil, badFlag(err)
		}
	}
	code, err := lilrs.New(p)
	if bad, ok := errors.AsType[*lilrs.ParamError](err); ok {
		if bad.Key == "k" && shots == 1 && !given("shots") && slices.Max(p.K) > p.Nt[0] {
			err = fmt.Errorf("%w with --shots, since one value of --nt alone makes one shot", err)
		}
		return nil, badFlag(err)
	}
	return code, err
}

func (f *codeFlags) codeFromFile() (code *lilrs.Code, err error) {
	for _, name := range []string{"q", "m", "s", "shots", "nt", "k", "r", "complementary"} {
		if f.command.Flags().Changed(name) {
			return nil, badInput(fmt.Errorf("--code and --%s both describe the code; leave one out", name))
		}
	}
	found := errors.New("one case is enough")
	err = untilInterrupted(f.command.Context(), func() error {
		return eachCase(f.file, f.command.InOrStdin(), func(c *casefile.Case) error {
			code = c.Code
			return found
		})
	})
	if !errors.Is(err, found) {
		return nil, err
	}
	return code, nil
}

// badFlag takes an error that starts with the name of a flag.
func badFlag(err error) error { return badInput(fmt.Errorf("--%w", err)) }

// damageFlags give a grid of insertions and deletions.
type damageFlags struct{ insertions, deletions numberList }

func addDamageFlags(command *cobra.Command) *damageFlags {
	f := &damageFlags{numberList{values: []int{0}}, numberList{values: []int{0}}}
	command.Flags().Var(&f.insertions, "insertions", "insertions per codeword, such as 4,5,6 or 4-6, or 0-800:100 in steps")
	command.Flags().Var(&f.deletions, "deletions", "deletions per codeword, in the same form")
	return f
}

func (f *damageFlags) given() bool { return f.insertions.given || f.deletions.given }

// A wholeNumber is a flag that also takes 1e6 and 1_000_000, and reads 010 as ten.
type wholeNumber int64

func (n *wholeNumber) Type() string   { return "N" }
func (n *wholeNumber) String() string { return strconv.FormatInt(int64(*n), 10) }

// int keeps a number that is far too large from wrapping into a valid one.
func (n wholeNumber) int() int { return int(min(int64(n), math.MaxInt)) }

func (n *wholeNumber) Set(text string) error {
	const largest = 1e15
	value, err := strconv.ParseFloat(strings.ReplaceAll(strings.TrimSpace(text), "_", ""), 64)
	if err != nil || value != math.Trunc(value) || value < 0 || value > largest {
		return fmt.Errorf("%q is not a whole number from 0 to %.0e", text, largest)
	}
	*n = wholeNumber(value)
	return nil
}

// A numberList is a flag of numbers and ranges with commas between them. Given
// again, it grows.
type numberList struct {
	values []int
	given  bool
}

func (l *numberList) Type() string   { return "LIST" }
func (l *numberList) String() string { return strings.Trim(fmt.Sprint(l.values), "[]") }

func (l *numberList) Set(text string) error {
	if !l.given {
		*l = numberList{given: true}
	}
	const longest = 1 << 16
	for item := range strings.SplitSeq(text, ",") {
		span, stepText, stepped := strings.Cut(item, ":")
		firstText, lastText, ranged := strings.Cut(strings.Replace(span, "..", "-", 1), "-")
		if !ranged {
			lastText = firstText
		}
		if !stepped {
			stepText = "1"
		}
		var first, last, step wholeNumber
		if errors.Join(first.Set(firstText), last.Set(lastText), step.Set(stepText)) != nil || step == 0 || last < first || stepped && !ranged {
			return fmt.Errorf("%q is not a whole number or a rising range; write 5, 4-6, or 0-800:100 for steps of 100", item)
		}
		for n := first; n <= last; n += step {
			if len(l.values) == longest {
				return fmt.Errorf("the list has more than %d numbers; take larger steps", longest)
			}
			l.values = append(l.values, n.int())
		}
	}
	return nil
}

// decoderName is a flag that holds one of the decoders.
type decoderName lilrs.Decoder

func (d *decoderName) Type() string   { return "NAME" }
func (d *decoderName) String() string { return string(*d) }

func (d *decoderName) Set(text string) error {
	decoder, err := lilrs.ParseDecoder(text)
	*d = decoderName(decoder)
	return err
}

func addCodecDecoderFlag(command *cobra.Command) *lilrs.Decoder {
	decoder := lilrs.LO
	command.Flags().Var((*decoderName)(&decoder), "decoder", "lo (Loidreau–Overbeck, the fastest), unique or list")
	completeFlag(command, "decoder", decoderNames...)
	return &decoder
}
