"""Compiled kernels, and the blocks of worlds that run them on threads or a cluster."""
