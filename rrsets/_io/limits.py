"""Limits on input. Each lies far above real use, and stops a small file from filling memory."""

MOST_UNPACKED_BYTES = 64 * 2**30
MOST_EXPANSION = 250  # Unpacked bytes for each packed byte...
EXPANSION_ALLOWANCE = 8 * 2**20  # ...beyond this many.
LONGEST_LINE = 2**20  # bytes
LONGEST_TAG = 16 * 2**20  # bytes
MOST_COLUMNS = 16_384
MOST_JSON_KEYS = 2_000  # Different ones in JSON Lines, each of which is a column.
MOST_LINES_IN_A_ROW = 20_000
MOST_ROWS_IN_A_CELL = 200  # Lines of a quoted cell that would also fit the table as rows.
MOST_IMPLIED_USERS = 1_000_000  # Users who exist only as a count at the top of a file.
MOST_NESTING = 50  # In YAML, XML and GML.
MOST_YAML_BYTES = 4 * 2**20
MOST_ALIASED_VALUES = 100_000  # Values that YAML aliases repeat.
