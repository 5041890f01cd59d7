// Package rules holds the arithmetic that the nodes run and that plans predict
// with, so that the two cannot disagree. Saved topologies keep their outcomes
// only while these rules stay as they are.
package rules

import "github.com/multishot-net/multishot/internal/symbols"

// RouteBytes is the length of the route's number that starts a forwarded packet.
const RouteBytes = 2

// PacketBytes returns the length on the wire of a packet that has so many
// symbols of F_q, the check's included.
func PacketBytes(q, length int, isForwarded bool) int {
	bytes := symbols.For(q).Bytes(length)
	if isForwarded {
		return RouteBytes + bytes
	}
	return bytes
}
