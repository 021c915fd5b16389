"""One reader for every table: edges, seeds, candidates, priorities and values."""
