# On a long, lossy path the code repairs losses without waiting for a round trip.
#
# Many codewords are in flight, so the delay adds latency and does not cap the
# goodput. Without parity most first attempts fail: --set code.k=64
# RLNC then repairs them a round trip later:
# --set code.k=64 --set repair=incremental --set retries=5
code: {q: 256, m: 17, s: 64, shots: 4, nt: 16, k: 50}
nodes:
  ground: {role: source}
  satellite: {}
  ship: {role: sink}
links:
  - {from: ground, to: satellite, capacity: 16, loss: 2%, delay: 125ms, jitter: 5ms}
  - {from: satellite, to: ship, capacity: 16, loss: 2%, delay: 125ms, jitter: 5ms}
