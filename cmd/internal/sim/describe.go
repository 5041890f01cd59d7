package sim

import (
	"fmt"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/lilrs"
)

// Describe names a code in one line.
func Describe(p lilrs.Params) string {
	text := fmt.Sprintf("q=%d m=%d s=%d shots=%d nt=%s k=%s", p.Q, p.M, p.S, len(p.Nt), JoinNumbers(p.Nt, ","), JoinNumbers(p.K, ","))
	if p.R > 1 {
		text += fmt.Sprintf(" r=%d", p.R)
	}
	if p.Complementary {
		text += " complementary"
	}
	return text
}

// JoinNumbers gives one number if all are the same.
func JoinNumbers(numbers []int, separator string) string {
	if slices.Min(numbers) == slices.Max(numbers) {
		numbers = numbers[:1]
	}
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(numbers), "[]"), " ", separator)
}
