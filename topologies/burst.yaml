# Several shots survive a burst of losses that ruins a single shot.
#
# The 12 shots pool their 48 spare dimensions, wherever the burst falls. One shot
# at the same rate has only 4: --set code.shots=1 --set code.k=12
code: {q: 256, m: 17, s: 64, shots: 12, nt: 16, k: 144}
nodes:
  s: {role: source}
  r: {}
  t: {role: sink}
links:
  - {from: s, to: r, capacity: 16}
  - {from: r, to: t, capacity: 16, loss: 2%, burst: 4}
