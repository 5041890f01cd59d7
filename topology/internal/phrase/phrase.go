// Package phrase words the errors and notes about a topology, and keeps the users' text in them short and harmless.
package phrase

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/multishot-net/multishot/internal/human"
)

// LongestName is the limit of a node's name in bytes. Messages clip longer texts.
const LongestName = 200

// Notes tell the user what was decided for them.
type Notes []string

// Add appends a note.
func (n *Notes) Add(format string, args ...any) { *n = append(*n, fmt.Sprintf(format, args...)) }

// Suggest proposes the nearest candidate to a mistyped word, or lists them.
func Suggest(word string, candidates []string) string {
	if near := Nearest(word, candidates); near != "" {
		return fmt.Sprintf("did you mean %s?", Quote(near))
	}
	return "choose from " + List(candidates)
}

// Nearest returns the candidate that a word may be a slip for, or "".
func Nearest(word string, candidates []string) string {
	typed := []rune(Fold(Clip(word)))
	best, least := "", max(1, len(typed)/3)+1
	for _, candidate := range candidates {
		known := Fold(candidate)
		distance := editDistance(typed, []rune(known))
		if len(typed) >= 3 && strings.HasPrefix(known, string(typed)) {
			distance = 1
		}
		if distance < least && distance < len(typed) {
			best, least = candidate, distance
		}
	}
	return best
}

// editDistance counts insertions, deletions, changes and swaps of neighbours.
func editDistance(a, b []rune) int {
	before, last, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range last {
		last[j] = j
	}
	for i := range a {
		row[0] = i + 1
		for j := range b {
			change := 1
			if a[i] == b[j] {
				change = 0
			}
			row[j+1] = min(last[j+1]+1, row[j]+1, last[j]+change)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], before[j-1]+1)
			}
		}
		before, last, row = last, row, before
	}
	return last[len(b)]
}

// List joins the first few names.
func List(names []string) string {
	const most = 12
	shown := make([]string, min(most, len(names)))
	for i := range shown {
		shown[i] = Quote(names[i])
	}
	list := strings.Join(shown, ", ")
	if len(names) > most {
		list += fmt.Sprintf(" and %d more", len(names)-most)
	}
	return list
}

// Quote shows a user's text in a message, in quotes unless it is one plain word.
func Quote(text string) string {
	text = Clip(text)
	quoted := strconv.Quote(text)
	if text == "" || strings.ContainsAny(text, " ,;?") || quoted[1:len(quoted)-1] != text {
		return quoted
	}
	return text
}

// Clip shortens a text that is longer than any name.
func Clip(text string) string {
	if len(text) <= LongestName {
		return text
	}
	return strings.ToValidUTF8(text[:LongestName], "") + "…"
}

// Count writes "1 link" or "2 links".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// JoinFirst lists a few phrases, and counts the rest.
func JoinFirst(phrases []string) string {
	const most = 6
	if len(phrases) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(phrases[:most], ", "), len(phrases)-most)
	}
	return strings.Join(phrases, ", ")
}

// Link names a link by its ends.
func Link(from, to string) string { return Quote(from) + " -> " + Quote(to) }

// Rate rounds a rate in bit/s.
func Rate(rate float64) string {
	prefixes := []string{"", "k", "M", "G", "T"}
	for ; len(prefixes) > 1 && rate >= 999.5; prefixes = prefixes[1:] {
		rate /= 1000
	}
	return human.Number(rate) + " " + prefixes[0] + "bit/s"
}

// Fold is equal for names that a file system may take for the same.
func Fold(name string) string {
	return norm.NFC.String(cases.Fold().String(strings.ToUpper(norm.NFD.String(name))))
}

// Unprintable reports whether a name may not hold a character.
func Unprintable(r rune) bool { return !unicode.IsGraphic(r) && !unicode.Is(unicode.Cf, r) }
