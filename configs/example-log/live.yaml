# The example of docs/guide.md, once the hoax is under way. No account or share is real.
network:
  path: network.csv
  probability: {log: shares.csv}
so_far: {path: so-far.csv}
now: 2024-04-08 12:00
action: block
budget: 3
