"""What a plan achieves, with its interval: from simulated worlds, from RR sets, or from both."""
