# What a solve costs around Higgs-100K. Run it on a machine that does nothing else.
name: higgs-100k-scaling
scenario:
  network: {dataset: higgs, users: 100000}
  misinformation: {M1: &top {top: 20}}
  positive: {P1: *top}
  priority: random
  budget: 20
profile: true
accuracy: 0.01
workers: 2
# One axis at a time, with all else as above.
sweep:
  network.users: [10000, 20000, 50000, 100000, 304691]
  budget: [5, 10, 20, 40]
  cascades:
    3: {}
    5:
      misinformation: {M1: *top, M2: *top}
      positive: {P1: *top, P2: *top}
    10:
      misinformation: {M1: *top, M2: *top, M3: *top, M4: *top}
      positive: {P1: *top, P2: *top, P3: *top, P4: *top, P5: *top}
  accuracy: [0.04, 0.02, 0.01]
  workers: [1, 2]
# The paper's Monte Carlo greedy runs in full on this case, and is extrapolated for the others.
plain_greedy: {network.users: 1000, budget: 3}
methods: [auto]
repeats: 2
worlds: 1000
