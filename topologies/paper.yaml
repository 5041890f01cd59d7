# The paper's code over F_27, at the very edge of its decoding region.
#
# Each codeword takes 1 deletion and 6 insertions, and about 4% fail, as in the
# paper's last figure. The links are wide, so that mixing over F_3 loses nothing.
# A message is too small for a tag, so this code carries generated data only.
code: {q: 3, m: 3, s: 3, shots: 2, nt: 3, k: 3}
nodes:
  s: {role: source}
  r: {attack: [{kind: drop, dimensions: 1, shots: [0]}, {kind: inject, dimensions: 3}]}
  t: {role: sink}
links:
  - {from: s, to: r, capacity: 24}
  - {from: r, to: t, capacity: 24}
