# Each of six sinks hears two of four relays, and all get their whole min-cut.
#
# Forwarding could not do that: with two halves of a shot and four relays, some
# sink would hear the same half twice. Its best is 10 packets per shot against 16:
# --set recoding=false
# The planner fills in the rest of the code.
code: {shots: 4}
nodes:
  s: {role: source}
  a: {}
  b: {}
  c: {}
  d: {}
  ab: {role: sink}
  ac: {role: sink}
  ad: {role: sink}
  bc: {role: sink}
  bd: {role: sink}
  cd: {role: sink}
links:
  - {from: s, to: a, capacity: 8}
  - {from: s, to: b, capacity: 8}
  - {from: s, to: c, capacity: 8}
  - {from: s, to: d, capacity: 8}
  - {from: a, to: ab, capacity: 8}
  - {from: b, to: ab, capacity: 8}
  - {from: a, to: ac, capacity: 8}
  - {from: c, to: ac, capacity: 8}
  - {from: a, to: ad, capacity: 8}
  - {from: d, to: ad, capacity: 8}
  - {from: b, to: bc, capacity: 8}
  - {from: c, to: bc, capacity: 8}
  - {from: b, to: bd, capacity: 8}
  - {from: d, to: bd, capacity: 8}
  - {from: c, to: cd, capacity: 8}
  - {from: d, to: cd, capacity: 8}
