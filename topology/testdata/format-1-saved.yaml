format: 1
name: frozen
seed: 18446744073709551615
code: {q: 3, m: 3, s: 2, shots: 2, nt: [3, 2], k: [2, 1], r: 2, modulus: [1, 2, 0, 1], a: [[1, 0, 0], [0, 1, 0]], beta: [[[1, 0, 0], [0, 1, 0], [0, 0, 1]], [[0, 1, 0], [1, 1, 1]]]}
decoder: list
transport: datagram
retries: 2
timeout: 1.5s
deadline: 1m0s
window: 32
nodes:
  s: {role: source}
  Zürich: {role: relay, attack: [{kind: drop, dimensions: 1, shots: [0]}, {kind: inject, dimensions: 2, probability: 25%}]}
  "010": {role: relay, dies: {after: 2s}}
  t: {role: sink}
links:
  - {from: s, to: Zürich, capacity: 4, loss: 0.7%, burst: 2.5, delay: 5ms, jitter: 1ms, rate: 100Mbit}
  - {from: s, to: "010", capacity: 2}
  - {from: Zürich, to: t, capacity: 4, outage: {from: {codeword: 10}, until: {codeword: 20}}}
  - {from: "010", to: t, capacity: 2}
