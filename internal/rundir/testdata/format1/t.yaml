# Start this node with: multishot sink THIS-FILE
format: 1
node: {name: t, role: sink}
code: {q: 256, m: 5, s: 4, shots: 2, nt: 4, k: 5}
decoder: lo
transport: stream
retries: 1
seed: 4198726015104092299
listen: 127.0.0.1:50818
key_file: t.key
source_key: 29942dde2a0609ec3032c91775cccd90efe871ebe02d930833be3ae0e39220cb
incoming:
    - link: {from: r, to: t, capacity: 5, loss: 1%, outage: {from: {codeword: 1}, until: {codeword: 2}}}
      key: aeb243c1b05ef87887ea5e9ac3b7a34bde5690d1c6a7429913daafc03fe708f5
      seed: 894622280688817031
wait: 5m0s
timeout: 4s
receive_deadline: 37.53161392s
send_deadline: 1m0.03161392s
queue: 1064
window: 491520
payload:
    size: 240
    seed: 1290700357940858249
results: .
