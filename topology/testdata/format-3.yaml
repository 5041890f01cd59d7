# A frozen sample of format 3, with every key that it adds. Never change it.
format: 3
name: frozen3
code: {q: 256, m: 5, s: 2, shots: 2, nt: 4, k: 2}
hold: 12.5%
nodes:
  s: {role: source}
  a: {}
  b: {}
  t: {role: sink}
links:
  - {from: s, to: a, capacity: 4, delay: 3ms, trace: format-3.down}
  - from: s
    to: b
    capacity: 4
    trace: &fade
      name: fade.csv
      rows: |
        time, rate, delay, jitter, loss
        0s, 8Mbit, 10ms, 0s, 0%
        1s, 0, 30ms, 4ms, 2%
        4s
  - {from: b, to: t, capacity: 4, trace: *fade}
  - {from: a, to: t, capacity: 4, trace: {rows: packed/AsCEPQEDgLbcBQACAACAreIEAQVztAMl}}
