# Start this node with: multishot relay THIS-FILE
format: 1
node: {name: r, role: relay, attack: {kind: inject, dimensions: 1, shots: [0], probability: 50%}, dies: {codeword: 100}}
code: {q: 256, m: 5, s: 4, shots: 2, nt: 4, k: 5}
transport: stream
retries: 1
seed: 6575141613009973293
collusion: 16158761950567674114
listen: 127.0.0.1:43326
key_file: r.key
source_key: 54b578dafa811edb35f0a0372f5c9a74eacde28d047f76d93105272e1fef1026
incoming:
    - link: {from: s, to: r, capacity: 5, delay: 1ms, rate: 1Gbit}
      key: 54b578dafa811edb35f0a0372f5c9a74eacde28d047f76d93105272e1fef1026
      seed: 10205968223380498987
outgoing:
    - link: {from: r, to: t, capacity: 5, loss: 1%, outage: {from: {codeword: 1}, until: {codeword: 2}}}
      key: 9e2c69a4d0f2a59e112cc74328f1cd9099ec28f61d2b0e5d788499e2640bf6c5
      address: 127.0.0.1:51071
wait: 5m0s
timeout: 4s
receive_deadline: 33.758241172s
send_deadline: 3h24m26.258241172s
queue: 1064
window: 8192
results: .
seal: 327c147e37d703e7
