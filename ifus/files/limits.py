"""How much the reader takes on. `docs/input-files.md` states the same figures."""

MEGABYTE = 1024**2

FILE_BYTES = 2048 * MEGABYTE
ROWS = 20_000_000
COLUMNS = 1_000
LINE_LENGTH = 100_000
CELL_LINES = 50  # that one quoted cell may span
HEADER_ROWS = 200  # the header is looked for in these first rows

# A workbook is held in memory, as a rectangle that reaches its furthest cell.
WORKBOOK_BYTES = 512 * MEGABYTE  # unpacked
SHEET_CELLS = 20_000_000
WHOLE_TEXT_BYTES = 64 * MEGABYTE  # of HTML or JSON, which are kept in memory too
PACKED_LAYERS = 3  # archives inside archives

INTEGER_DIGITS = 12
FAULTS_SHOWN = 50
FAULTS_COUNTED = 100_000  # reading stops here: the file is hopeless

BLOCK_CHARACTERS = 48 * 1024  # of text parsed at once: few enough to stay in the processor's cache
BULK_FILE_BYTES = MEGABYTE  # from here, Polars splits a text file's lines
BULK_CHARACTERS = 4 * MEGABYTE  # of text that it splits at once
BLOCKS_AHEAD = 4  # of that size, which a second thread splits before they are asked for
BATCH_ROWS = 5_000  # handed to the caller at once as values
FRAME_ROWS = 300_000  # or as a frame
CACHED_CELLS = 100_000  # distinct texts remembered for each column
