# A frozen sample of format 2, with every key that it adds. Never change it.
format: 2
name: frozen2
seed: 7
code: {q: 256, m: 5, s: 2, shots: 2, nt: 4, k: 2}
retries: 3
load: 80%
arrivals: poisson
grace: 250ms
impairment: below-quic
recoding: false
repair: incremental
radius: half
check: {symbols: 4, at: relays}
adversaries: {count: 1, attack: {kind: stall, from: {after: 3s}}}
nodes:
  s: {role: source}
  a: {attack: {kind: lag, delay: 300ms, from: {codeword: 5}, until: {codeword: 9}}}
  b: {dies: {after: 1s}, returns: {after: 2s}}
  c: {}
  t: {role: sink}
links:
  - {from: s, to: a, capacity: 4, rate: 10Mbit, queue: 100}
  - {from: s, to: b, capacity: 4}
  - {from: s, to: c, capacity: 4}
  - from: a
    to: t
    capacity: 4
    changes:
      - {at: {codeword: 10}, loss: 5%, burst: 2, delay: 20ms, jitter: 1ms, rate: 1Mbit}
      - {at: {codeword: 20}, loss: 0, rate: 0}
  - {from: b, to: t, capacity: 4}
  - {from: c, to: t, capacity: 4}
