"""Network files: each format becomes rows of edges, and the rows become a network."""
