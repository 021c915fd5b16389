scenario: scenario.yaml
sweep:
  budget: [1, 2, 3]
profile: true
accuracy: 0.2
worlds: 50
