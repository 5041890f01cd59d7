# Two sinks share a bottleneck, and the relay before it is an adversary.
#
# Mixing at c gives each sink 16 packets per shot, where routing gives 12.
# But c also injects 2 dimensions per shot, so each sink faces 8 insertions and
# 8 deletions per codeword. That is beyond half the minimum distance, and
# interleaving still corrects it. RLNC with no parity and no check does not:
# --set code.k=64
seed: 1
code: {q: 256, m: 17, s: 64, shots: 4, nt: 16, k: 52}
nodes:
  s: {role: source}
  a: {}
  b: {}
  c: {attack: {kind: inject, dimensions: 2}}
  d: {}
  t1: {role: sink}
  t2: {role: sink}
links:
  - {from: s, to: a, capacity: 8}
  - {from: s, to: b, capacity: 8}
  - {from: a, to: t1, capacity: 8}
  - {from: a, to: c, capacity: 8}
  - {from: b, to: c, capacity: 8}
  - {from: b, to: t2, capacity: 8}
  - {from: c, to: d, capacity: 8}
  - {from: d, to: t1, capacity: 8}
  - {from: d, to: t2, capacity: 8}
