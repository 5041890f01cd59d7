# A forger can fool the decoder, but not the tag.
#
# The relay swaps 15 of every 16 packets for those of another valid codeword, and
# the decoder returns that one. The keyed tag marks it wrong, so nothing false is
# delivered. A smaller forgery is simply corrected: --attack r=forge:2
code: {q: 256, m: 17, s: 64, shots: 4, nt: 16, k: 52}
nodes:
  s: {role: source}
  r: {attack: {kind: forge, dimensions: 15}}
  t: {role: sink}
links:
  - {from: s, to: r, capacity: 16}
  - {from: r, to: t, capacity: 16}
