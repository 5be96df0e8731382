"""A text file as a stream of whole lines, whatever its encoding and line endings."""

from collections.abc import Iterator
from dataclasses import dataclass

from ifus.files import limits
from ifus.files.encodings import encoding_of
from ifus.files.faults import Faults
from ifus.files.formats import Format, format_of
from ifus.files.spec import ReadOptions, Source

_DOS_END_OF_FILE = "\x1a"


@dataclass(frozen=True)
class Passage:
    first_row: int
    text: str  # whole lines, each ending in a line feed
    line_count: int
    progress: float

    @property
    def rows(self) -> range:
        return range(self.first_row, self.first_row + self.line_count)

    def lines(self) -> list[str]:
        return self.text.split("\n")[:-1]


def read_lines(source: Source, options: ReadOptions) -> Iterator[tuple[int, str]]:
    """Each line with its number and without its ending, for fixed-width records."""
    faults = Faults(source.name)
    if format_of(source) is not Format.TEXT:
        raise faults.fatal("This is a workbook or an archive. Load the plain text file instead.")
    for passage in passages(source, encoding_of(source, options.encoding), faults):
        yield from zip(passage.rows, passage.lines(), strict=True)


def passages(source: Source, encoding: str, faults: Faults) -> Iterator[Passage]:
    size, row = max(source.path.stat().st_size, 1), 1
    with source.path.open(encoding=encoding) as file:
        while True:
            try:
                text = file.read(limits.BATCH_CHARACTERS) + file.readline(limits.LINE_LENGTH + 1)
            except UnicodeError as error:
                raise faults.fatal(
                    f"The text is not valid {encoding}. If the file is whole, name its real "
                    "encoding with --encoding, or save it as UTF-8."
                ) from error
            if not text:
                return
            if not text.endswith("\n"):
                text = text.removesuffix(_DOS_END_OF_FILE) + "\n"
            if (start := _overlong_line(text)) is not None:
                raise faults.fatal(
                    f"The line is longer than {limits.LINE_LENGTH:,} characters. "
                    "Put each record on a line of its own.",
                    row + text.count("\n", 0, start),
                )
            count = text.count("\n")
            if row + count - 1 > limits.ROWS:
                raise faults.fatal(f"The file has more than {limits.ROWS:,} rows. Split it.")
            # Files joined end to end have a byte-order mark at each seam.
            yield Passage(row, text.replace("\ufeff", ""), count, file.buffer.tell() / size)
            row += count


def _overlong_line(text: str) -> int | None:
    """Where one starts. Striding by the limit spares looking at every line."""
    start = 0
    while start < len(text):
        end = text.rfind("\n", start, start + limits.LINE_LENGTH + 1)
        if end < 0:
            return start
        start = end + 1
    return None
