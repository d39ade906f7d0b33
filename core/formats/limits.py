"""How far an input file may expand. docs/requests.md states each of these."""

MAX_LINE = 1 << 20
MAX_COLUMNS = 16_384
MAX_EMPTY_LINES = 2_000_000
"""A spreadsheet can save a million of them below its rows."""
MAX_EXPANSION = 200
"""Real requests unpack to between 5 and 50 times their size."""
GZIP_STRETCH = 1 << 26
"""Expansion is measured over each stretch of this many bytes, so a long real start hides nothing."""
MAX_UNREADABLE_ROWS = 10_000

MAX_WORKBOOK_BYTES = 1 << 29
SMALL_WORKBOOK_BYTES = 1 << 23
"""Up to this size a workbook may expand by any factor."""
MAX_PARTS = 10_000
MAX_ROWS = 1 << 20
MAX_CELLS = 30_000_000
MAX_EMPTY_CELLS = 2_000_000
EMPTY_CELLS_FOR_EACH_FILLED = 100
"""On top of `MAX_EMPTY_CELLS`."""

LINE_TOO_LONG = f"the line is past the limit of {MAX_LINE:,} characters"
TOO_WIDE = f"it is past the limit of {MAX_COLUMNS:,} columns"
EXPANDS_TOO_FAR = f"it unpacks past the limit of {MAX_EXPANSION} times its size"
