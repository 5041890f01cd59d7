# Relays that send on the fly cut the latency, and a little hold wins back what losses cost.
#
# With hold: 0 a relay sends each packet as soon as one is due to have come. After a loss
# it has nothing new to say, and that turn is wasted, so less rank arrives: --set hold=0
# Waiting for whole shots brings hardly more rank than this, at 2.6 times the latency: --set hold=100%
hold: 12.5%
code: {q: 256, m: 51, s: 21, shots: 1, nt: 32, k: 21}
nodes: {s: {role: source}, a: {}, b: {}, c: {}, t: {role: sink}}
links:
  - &hop {from: s, to: a, capacity: 32, rate: 10Mbit, delay: 1ms, loss: 20%}
  - {<<: *hop, from: a, to: b}
  - {<<: *hop, from: b, to: c}
  - {<<: *hop, from: c, to: t}
