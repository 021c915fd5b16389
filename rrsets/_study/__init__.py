"""Experiments: many problems and methods from one file, with results that survive a crash."""
