# The experiments of Tong, Wu and Du (NeurIPS 2018) on Higgs-100K.
scenario:
  network: {dataset: higgs-100k}
  priority: random
vary:
  # The paper says that every user is a candidate. Its figures fit "unseeded".
  candidates: [all, unseeded]
  # The count includes the new campaign. Seeds are dealt from the most influential user down.
  cascades:
    3:
      misinformation: {M1: &top {top: 20}}
      positive: {P1: *top}
    5:
      misinformation: {M1: *top, M2: *top}
      positive: {P1: *top, P2: *top}
    10:
      misinformation: {M1: *top, M2: *top, M3: *top, M4: *top}
      positive: {P1: *top, P2: *top, P3: *top, P4: *top, P5: *top}
methods: [sandwich, auto, high_weight, proximity, random, upper, greedy, lower]
budgets: {from: 1, to: 20}
worlds: 10000
