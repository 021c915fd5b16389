# The paper's one numerical example, under ten draws of the priorities and of the influence ranking.
scenario:
  network: {dataset: higgs-10k}
  misinformation: {M1: {top: 20}}
  positive: {P1: {top: 20}}
  priority: random
  budget: 20
vary:
  candidates: [all, unseeded]
  seed: {from: 0, to: 9}
methods: [sandwich, high_weight, proximity]
