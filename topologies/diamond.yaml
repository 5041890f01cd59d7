# A relay dies, and the other path carries on without any rerouting.
#
# Each path can carry a whole shot, and any 16 independent packets will do.
# With half the capacity, decoding ends when a does: --capacity 8
code: {q: 256, m: 17, s: 64, shots: 4, nt: 16, k: 60}
nodes:
  s: {role: source}
  a: {dies: {codeword: 100}}
  b: {}
  t: {role: sink}
links:
  - {from: s, to: a, capacity: 16}
  - {from: s, to: b, capacity: 16}
  - {from: a, to: t, capacity: 16}
  - {from: b, to: t, capacity: 16}
