# How much does a late start cost? It needs no download, and runs in seconds.
name: small
scenario:
  network: {path: network.txt, probability: 0.2}
  misinformation: {hoax: {top: 3, by: out_degree}}
  positive: {factcheck: {random: 2}}
vary:
  priority: [m_dominant, random]
  delay: [0, 1, 2]
methods: [auto, sandwich, high_weight, proximity, random]
budgets: {from: 1, to: 5}
accuracy: 0.05
worlds: 2000
