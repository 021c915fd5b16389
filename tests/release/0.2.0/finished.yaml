name: finished
scenario:
  network: {path: edges.csv, probability: 0.4}
  misinformation: {hoax: [u0, u1]}
sweep:
  network.probability:
    - log: shares.csv
    - {log: shares.csv, story: story, user: user, time: time, parent: parent, day_first: false, header: true, separator: ",", decimal: ".", encoding: utf-8, allow_rounded_ids: true}
  levers:
    block: {action: block, costs: costs.csv, chances: {new: 0.7}, past: {hoax: [u7]}}
    weak: {strength: 0.5, model: linear_threshold, network.probability: weighted_cascade, network.scale: 0.9}
    goal: {goal: 20%}
    gaps: {network: {path: gaps.csv, skip_incomplete: true, missing: [gone]}}
methods: [auto, pagerank]
budgets: [3]
seed: 4
accuracy: 0.2
worlds: 100
