scenario: scenario.yaml
vary:
  delay: {from: 0, to: 2}
methods: [auto, sandwich, greedy, upper, lower, out_degree, pagerank, random]
budgets: [2]
accuracy: 0.2
worlds: 100
