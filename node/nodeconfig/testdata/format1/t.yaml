# Start this node with: multishot sink THIS-FILE
format: 1
node: {name: t, role: sink}
code: {q: 256, m: 5, s: 4, shots: 2, nt: 4, k: 5}
decoder: lo
transport: stream
retries: 1
seed: 4198726015104092299
listen: 127.0.0.1:51071
key_file: t.key
source_key: 54b578dafa811edb35f0a0372f5c9a74eacde28d047f76d93105272e1fef1026
incoming:
    - link: {from: r, to: t, capacity: 5, loss: 1%, outage: {from: {codeword: 1}, until: {codeword: 2}}}
      key: 7b1ab1120201e8c21c010cb72d9bc0bf162f96166fb7663015c88b466f1ad895
      seed: 894622280688817031
wait: 5m0s
timeout: 4s
receive_deadline: 37.508241172s
send_deadline: 3h24m22.508241172s
queue: 1064
window: 8192
payload:
    size: 240
    seed: 1290700357940858249
results: .
seal: 598316b939fcdd53
