# A frozen sample of format 3, with a plugin and the check's secret. Never change it.
format: 3
code: {q: 256, m: 5, s: 2, shots: 2, nt: 4, k: 2}
check: {symbols: 4, secret: run}
nodes:
  s: {role: source}
  a: {attack: {kind: plugin, name: mine, dimensions: 1, options: {step: 2, label: "7", shares: [0.5, 1]}}}
  t: {role: sink}
links:
  - {from: s, to: a, capacity: 4}
  - {from: a, to: t, capacity: 4}
