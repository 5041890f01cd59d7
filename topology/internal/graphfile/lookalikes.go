package graphfile

import (
	"regexp"
	"slices"
	"strings"
)

// lookalikes are other tools' names for LinkKeys. The first match counts.
var lookalikes = []struct {
	key   string
	names *regexp.Regexp
}{
	{"burst", regexp.MustCompile(`burst`)},
	{"jitter", regexp.MustCompile(`jitter`)},
	{"loss", regexp.MustCompile(`loss|drop|error|^plr$`)},
	{"delay", regexp.MustCompile(`delay|latency|^rtt`)},
	{"rate", regexp.MustCompile(`bandwidth|speed$|speedraw|throughput|bps|^bw|(^|_|bit|data|link)rate`)},
	{"capacity", regexp.MustCompile(`capacity|^cap$|^weight$`)},
}

// noteLookalikes records the attributes of an edge that belong in [Graph.Ignored].
func (b *builder) noteLookalikes(attributes map[string]string) {
	for name, value := range attributes {
		if b.judged[name] || strings.TrimSpace(value) == "" || slices.Contains(LinkKeys, name) {
			continue
		}
		b.judged[name] = true
		for _, like := range lookalikes {
			if like.names.MatchString(name) {
				b.Ignored[name] = like.key
				break
			}
		}
	}
}
