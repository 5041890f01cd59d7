# Interleaving corrects 32 insertions with only 12 spare dimensions.
#
# The 64 rows share their error locations, so 64 random insertions cost as much
# as one deletion. Without interleaving nothing decodes: --set code.s=1
# Nor does it when the errors are aligned: --attack r=aligned:8
# A keyed check sieves those out first: --attack r=aligned:8 --set check.symbols=8
code: {q: 256, m: 17, s: 64, shots: 4, nt: 16, k: 52}
nodes:
  s: {role: source}
  r: {attack: {kind: inject, dimensions: 8}}
  t: {role: sink}
links:
  - {from: s, to: r, capacity: 16}
  - {from: r, to: t, capacity: 24}
