"""Networks, problems and results: plain data, with no I/O and no compiled code."""
