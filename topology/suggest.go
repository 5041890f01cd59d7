package topology

import (
	"fmt"
	"strconv"
	"strings"
)

// suggest proposes the nearest candidate to a mistyped word, or lists them.
func suggest(word string, candidates []string) string {
	if near := nearest(word, candidates); near != "" {
		return fmt.Sprintf("did you mean %s?", quote(near))
	}
	return "choose from " + listNames(candidates)
}

// nearest returns the candidate that a word may be a slip for, or "".
func nearest(word string, candidates []string) string {
	typed := []rune(fold(clip(word)))
	best, least := "", max(1, len(typed)/3)+1
	for _, candidate := range candidates {
		known := fold(candidate)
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

// listNames joins the first few names.
func listNames(names []string) string {
	const most = 12
	shown := make([]string, min(most, len(names)))
	for i := range shown {
		shown[i] = quote(names[i])
	}
	list := strings.Join(shown, ", ")
	if len(names) > most {
		list += fmt.Sprintf(" and %d more", len(names)-most)
	}
	return list
}

// quote shows a user's text in a message, in quotes unless it is one plain word.
func quote(text string) string {
	text = clip(text)
	if quoted := strconv.Quote(text); text == "" || strings.ContainsAny(text, " ,;?") || quoted[1:len(quoted)-1] != text {
		return quoted
	}
	return text
}

func clip(text string) string {
	if len(text) <= maxNameBytes {
		return text
	}
	return strings.ToValidUTF8(text[:maxNameBytes], "") + "…"
}

// count writes "1 link" or "2 links".
func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
