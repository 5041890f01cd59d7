package rules

// Hearing marks the source, and the nodes that it reaches without crossing a silent one. Any
// other node hears nobody, and so leaves at once. Next has each node's receivers on the links in use.
func Hearing[Node comparable](source Node, next map[Node][]Node, isSilent func(Node) bool) map[Node]bool {
	hears := map[Node]bool{source: true}
	for senders := []Node{source}; len(senders) > 0; senders = senders[1:] {
		for _, to := range next[senders[0]] {
			if !hears[to] && !isSilent(to) {
				senders = append(senders, to)
			}
			hears[to] = true
		}
	}
	return hears
}
