# Start this node with: multishot sink THIS-FILE
format: 2
node: {name: t, role: sink}
code: {q: 16, m: 4, s: 8, shots: 2, nt: 4, k: 6}
decoder: lo
transport: stream
retries: 2
seed: 4198726015104092299
check_symbols: 8
routes: 4
pace:
    share: 0.8
    poisson: true
    seed: 15991651735238408421
    slowest:
        - {from: s, to: r, capacity: 4, rate: 1Mbit, changes: [{at: {codeword: 2}, rate: 500kbit}]}
    close: 952.536ms
    round_trip: 3.536ms
repair:
    batch: 8
    in_flight: 256
    cut: 4
sample:
    every: 1
    seed: 12904753527308945101
listen: 127.0.0.1:33471
key_file: t.key
public_key: a0ba7c0bc4f225b854815335366e0a7665f0cc48658d60401adc6f8291c802c8
source_key: 29790861d03a12a71813003555d1c686c85e29d77acedb4907093ecc1d721ad0
incoming:
    - link: {from: r, to: t, capacity: 4, loss: 20%}
      key: 432d1580483fe672907b7378f8024ba22c48ee4374cb48e2e129dc5c99538d7b
      seed: 894622280688817031
      routes: [0, 1, 2, 3]
wait: 5m0s
timeout: 4s
receive_deadline: 39.407072s
send_deadline: 6h27m5.657072s
room_deadline: 1m1.907072s
quiet: 1s
rejoin: 30s
queue: 3008
quic_window: 8192
shared_clock: true
payload:
    size: 228
    seed: 1290700357940858249
results: .
seal: 06f92e55f4ed312c
