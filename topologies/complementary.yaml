# The complementary code makes deletions cheap, and so survives a dropping relay.
#
# It sends the dual spaces, s * m = 20 packets per shot, and corrects these 12
# deletions with 4 spare dimensions. The ordinary code corrects only 4:
# --set code.complementary=false
code: {q: 256, m: 5, s: 4, shots: 4, nt: 5, k: 16, complementary: true}
nodes:
  s: {role: source}
  r: {attack: {kind: drop, dimensions: 3}}
  t: {role: sink}
links:
  - {from: s, to: r, capacity: 20}
  - {from: r, to: t, capacity: 20}
