package flow

import "slices"

// Reach marks the nodes that can be reached from the starts, given each node's successors.
func Reach(next [][]int, starts ...int) []bool {
	reached := make([]bool, len(next))
	for stack := slices.Clone(starts); len(stack) > 0; {
		node := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if !reached[node] {
			reached[node] = true
			stack = append(stack, next[node]...)
		}
	}
	return reached
}
