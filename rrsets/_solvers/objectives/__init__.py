"""What greedy maximises on a sample of RR sets: a count of covered sets, or the true f."""
