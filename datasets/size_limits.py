"""The largest inputs accepted. Each lies well above real use, so that a mistake is refused quickly."""

MAX_FILE_BYTES = 2**32
"""For a table, both as stored and once decompressed."""
MAX_TOML_BYTES = 2**22
MAX_ROWS = 50_000_000
MAX_COLUMNS = 1000
MAX_CELLS = 200_000_000
"""For a table that is held whole. A survey is read piece by piece."""
MAX_LINE_CHARACTERS = 100_000
MAX_AXLES = 40
MAX_LANES = 32
MAX_SIMULATED_YEARS = 100_000
