# Start this node with: multishot sink THIS-FILE
format: 3
node: {name: t, role: sink}
code: {q: 256, m: 5, s: 6, shots: 2, nt: 4, k: 7}
decoder: lo
transport: stream
retries: 2
sinks: 1
seed: 4198726015104092299
hold: 0.25
pace:
    share: 1
    slowest:
        - {from: r, to: t, capacity: 4, rate: 333333.3333333333bit}
    close: 953.264ms
    round_trip: 3.264ms
    paths:
        - link: {from: s, to: r, capacity: 4, loss: 20%}
        - link: {from: r, to: t, capacity: 4, rate: 333333.3333333333bit}
          grace: 950ms
repair:
    batch: 8
    in_flight: 256
    cut: 4
listen: 127.0.0.1:34888
key_file: t.key
public_key: 97914ae3cddabb1072b811a5465a2aaa1209e8f4725f0f8abc0b65f206cb2592
source_key: 8988300cf67c193c752daf6a17854a1682246860f56e0112d7062928fbbf8ecd
incoming:
    - link: {from: r, to: t, capacity: 4, rate: 333333.3333333333bit}
      key: d192eef7ee7af0fd31f2790b251ea788f77851530b4edd67ac07bbc58ff95372
      seed: 894622280688817031
wait: 5m0s
timeout: 4s
receive_deadline: 49.904544s
send_deadline: 4h13m53.654544s
room_deadline: 1m12.404544s
quiet: 1s
rejoin: 30s
queue: 1608
quic_window: 8704
shared_clock: true
payload:
    size: 570
    seed: 1290700357940858249
results: .
seal: 2624a5168b6a3264
traces:
    - links: [0, 1, 3]
      trace:
        rows: |
            time, rate
            0s, 500kbit
            4ms, 0
            6ms
