# A link follows a trace, and the goodput follows the link.
#
# A vehicle's radio fades, falls silent for 200 ms, and recovers; then the trace repeats.
# The report draws the rate under the goodput. For a file of your own, in Mahimahi's
# form or as a table like this one, give links.1.trace its path.
code: {q: 256, m: 17, s: 64, shots: 2, nt: 16, k: 26}
nodes:
  server: {role: source}
  mast: {}
  vehicle: {role: sink}
links:
  - {from: server, to: mast, capacity: 16, delay: 5ms}
  - from: mast
    to: vehicle
    capacity: 16
    trace:
      rows: |
        time (s), rate (Mbit), delay (ms)
        0,        40,          15
        0.6,      20,          20
        1.0,      5,           30
        1.3,      0,           30
        1.5,      16,          20
        2.0
