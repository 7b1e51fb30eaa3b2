"""The largest inputs accepted. Each lies well above real use, so that a mistake is refused quickly."""

MAX_FILE_BYTES = 2**31
"""For a table, both as stored and once decompressed."""
MAX_TOML_BYTES = 2**22
MAX_LINE_CHARACTERS = 100_000
MAX_AXLES = 40
MAX_LANES = 32
MAX_SIMULATED_YEARS = 100_000
