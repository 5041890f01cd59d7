package node

import (
	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/internal/links"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/transport"
)

// A strategy is all that differs between mixing and forwarding, in a packet's order.
type strategy interface {
	// originate returns what the source makes of a shot's basis.
	originate(s wire.Shot, basis [][]byte) wire.Bundle
	// sieve returns what passes the check.
	sieve(check *coding.Check, s wire.Shot, b wire.Bundle) wire.Bundle
	// stages are those that an adversary runs, and tamper has it run them.
	stages() []stage
	tamper(a *adversary, b wire.Bundle) (wire.Bundle, error)
	// fill returns a link's frame, with so many packets beyond its capacity.
	fill(link *links.Output, s wire.Shot, b wire.Bundle, excess int) *transport.Frame
}

func newStrategy(c *nodeconfig.Config, code *lilrs.Code, layout *wire.Layout) strategy {
	if c.Routes > 0 {
		return newForwarding(c, code, layout)
	}
	if c.SendsOnTheFly() {
		return newOnTheFly(c, code, layout)
	}
	return newMixing(c, code, layout)
}

// untouched returns, for each packet that attacks have left, which honest one it is, or wire.Made.
// It knows a packet by its address, since an attack may change it in place, and else by its content.
func untouched(honest, tampered [][]byte) []int {
	places := make(map[*byte]int, len(honest))
	for i, packet := range honest {
		places[&packet[0]] = i
	}
	found := make([]int, len(tampered))
	for j, packet := range tampered {
		i, isHonest := places[&packet[0]]
		if !isHonest {
			i = wire.Made
		}
		found[j] = i
		delete(places, &packet[0]) // a second copy is the adversary's
	}
	if len(places) == 0 {
		return found
	}
	missing := make(map[string][]int, len(places))
	for i, packet := range honest {
		if _, isMissing := places[&packet[0]]; isMissing {
			missing[string(packet)] = append(missing[string(packet)], i)
		}
	}
	for j, packet := range tampered {
		if equal := missing[string(packet)]; found[j] == wire.Made && len(equal) > 0 {
			found[j], missing[string(packet)] = equal[0], equal[1:]
		}
	}
	return found
}
