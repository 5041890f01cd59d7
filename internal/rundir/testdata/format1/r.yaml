# Start this node with: multishot relay THIS-FILE
format: 1
node: {name: r, role: relay, attack: {kind: inject, dimensions: 1, shots: [0], probability: 50%}, dies: {codeword: 100}}
code: {q: 256, m: 5, s: 4, shots: 2, nt: 4, k: 5}
transport: stream
retries: 1
seed: 6575141613009973293
collusion: 16158761950567674114
listen: 127.0.0.1:58889
key_file: r.key
source_key: 29942dde2a0609ec3032c91775cccd90efe871ebe02d930833be3ae0e39220cb
incoming:
    - link: {from: s, to: r, capacity: 5, delay: 1ms, rate: 1Gbit}
      key: 29942dde2a0609ec3032c91775cccd90efe871ebe02d930833be3ae0e39220cb
      seed: 10205968223380498987
outgoing:
    - link: {from: r, to: t, capacity: 5, loss: 1%, outage: {from: {codeword: 1}, until: {codeword: 2}}}
      key: 267945d1e928b81592da22a07c07bb977be8633dbb27b90fc592cd554b119cd8
      address: 127.0.0.1:50818
wait: 5m0s
timeout: 4s
receive_deadline: 33.78161392s
send_deadline: 1m3.78161392s
queue: 1064
window: 491520
results: .
