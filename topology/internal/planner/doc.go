// Package planner predicts the damage that a network does to codewords, and
// searches for the code that carries the most in spite of it.
//
// # Flows
//
// A scenario says which links are up and which attacks strike. Where mixing is
// never singular, the rank that a node receives from any origins is their
// maximum flow to it. So in a shot of n packets, a sink has
//
//	insertions = maxflow(adversaries)
//	clean      = maxflow(adversaries and source) - insertions
//	deletions  = max(0, n - clean)
//
// Under routing, each route carries one packet, and an attack of z dimensions
// spoils z of the routes through its relay.
//
// # Chance
//
// The flow is split into segments: links that the same paths cross in a row. A
// segment of width w passes min(w, packets that arrive) at each hop, less the
// deficiency of the relay's random matrix over F_q. Package odds has these
// distributions exactly. Segments and shots add up as if independent, but for
// bursts, which are followed through the codeword. That is exact on a line and
// leans high in a mesh, so the typical case also samples real coefficients,
// along with the times of package timing where a relay lags.
//
// # Relays that send on the fly
//
// Under a hold, each segment's w dimensions are spread evenly over the shot, and
// a hop can make up for a loss only with a later turn. If d dimensions are
// missing before a hop, at worst they are the first, and then
//
//	missing after it = max(d, max(0, d - w × hold) + backlog)
//
// where the backlog is the most that its losses put the hop behind. With a whole
// hold that is the rule above, and with none the hops' losses add up. Holes are
// seldom all first, so where the two differ much, a sample of the segment's queues
// tightens the bound. A relay's sieve takes a shot's first packets, and so leaves
// the first turns of the links behind it empty.
//
// # Decoding
//
// A keyed check of t symbols removes from a shot's z insertions the rank of a
// random z × t matrix: all of z ≤ t, but for a chance of q^(z-t)/(q-1). With γ
// insertions and δ deletions left in a codeword of nt packets, the chance to fail is
//
//	0                            if γ + δ ≤ nt - k, half the minimum distance
//	1                            if γ + sδ > s(nt - k), outside the unique region
//	κ q^(-m(s(nt-δ-k) - γ + 1))  between them, the paper's heuristic bound
//
// Between them it is also 1 if the aligned errors alone pass the first limit,
// or if a forged codeword arrives as whole as the true one. A code is safe if
// the mean over δ is at most 1e-6, at every sink and in every scenario.
//
// # An example
//
// A line has two links of 16 packets, and its relay injects 2 dimensions. The
// code has q = 256, s = 64 and 4 shots of 16 packets, so nt = 64. The errors'
// flow is 2 and the source adds 14, so a codeword has γ = 8 and δ = 8. The unique
// region asks for 8 + 64·8 ≤ 64(64 - k), or k ≤ 55. But each shot's 16 × 16
// mixing is singular about once in 255. Two more deletions come once in 10,000
// codewords, and three less than once in a million, so k = 53 is the largest
// that is safe. Aligned errors must fit 8 + 10 ≤ 64 - k, which leaves k = 46. A
// check makes γ = 0 whatever the errors are, and k = 54.
package planner
