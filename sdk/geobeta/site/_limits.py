"""How much site data is read. Each limit is well above real use."""

FILE_BYTES = 64 * 2**20
UNPACKED_BYTES = 256 * 2**20
CELLS = 5_000_000  # of one file
COLUMNS = 500
SOUNDINGS = 1_000
PROPERTIES = 40
HEADER_ROW = 200  # the last row on which the names of the columns are looked for
