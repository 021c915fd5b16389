"""Everything that reads or writes a file: tables, networks, datasets and scenarios."""
