"""The algorithms: greedy, the sandwich, the certificate and the baselines."""
