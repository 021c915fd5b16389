"""The figures of an experiment, drawn from its table of results."""
