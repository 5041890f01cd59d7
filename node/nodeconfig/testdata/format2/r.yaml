# Start this node with: multishot relay THIS-FILE
format: 2
node: {name: r, role: relay, attack: {kind: inject, dimensions: 1, until: {codeword: 2}}}
code: {q: 16, m: 4, s: 8, shots: 2, nt: 4, k: 6}
transport: stream
retries: 2
seed: 6575141613009973293
collusion: 16158761950567674114
check_symbols: 8
routes: 4
pace:
    share: 0.8
    poisson: true
    seed: 15991651735238408421
    slowest:
        - {from: s, to: r, capacity: 4, rate: 1Mbit, changes: [{at: {codeword: 2}, rate: 500kbit}]}
    close: 477.536ms
    round_trip: 3.536ms
repair:
    batch: 8
    in_flight: 256
    cut: 4
listen: 127.0.0.1:57818
key_file: r.key
public_key: 432d1580483fe672907b7378f8024ba22c48ee4374cb48e2e129dc5c99538d7b
source_key: 29790861d03a12a71813003555d1c686c85e29d77acedb4907093ecc1d721ad0
incoming:
    - link: {from: s, to: r, capacity: 4, delay: 1ms, rate: 1Mbit, changes: [{at: {codeword: 2}, rate: 500kbit}]}
      key: 29790861d03a12a71813003555d1c686c85e29d77acedb4907093ecc1d721ad0
      seed: 10205968223380498987
      routes: [0, 1, 2, 3]
outgoing:
    - link: {from: r, to: t, capacity: 4, loss: 20%}
      key: a0ba7c0bc4f225b854815335366e0a7665f0cc48658d60401adc6f8291c802c8
      address: 127.0.0.1:33471
      routes: [0, 1, 2, 3]
wait: 5m0s
timeout: 4s
receive_deadline: 35.657072s
send_deadline: 6h27m9.407072s
room_deadline: 1m5.657072s
quiet: 1s
rejoin: 30s
queue: 2018
quic_window: 8192
shared_clock: true
results: .
seal: c12911040dc2edda
