network: {path: edges.csv, probability: 0.3}
misinformation: {hoax: [u0, u1]}
positive: {check: [u2]}
priority: random
costs: {path: costs.csv}
chances: {hoax: {u1: 0.8}, new: 0.9}
past: {hoax: [u7]}
budget: 3
