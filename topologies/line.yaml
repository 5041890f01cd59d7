# Even an honest relay loses a dimension now and then, so a code needs a margin.
#
# A random 16 x 16 matrix over GF(256) is singular about once in 255. Four spare
# dimensions absorb that. With none, 3% of the codewords fail: --set code.k=64
code: {q: 256, m: 17, s: 64, shots: 4, nt: 16, k: 60}
nodes:
  s: {role: source}
  r: {}
  t: {role: sink}
links:
  - {from: s, to: r, capacity: 16}
  - {from: r, to: t, capacity: 16}
