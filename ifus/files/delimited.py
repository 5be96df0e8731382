"""Text split at commas, semicolons, tabs or bars."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import TYPE_CHECKING

from ifus.files import limits
from ifus.files.bulk_blocks import BulkBlock, Codebook, split_in_bulk
from ifus.files.faults import BadFile, Faults
from ifus.files.grid import Block, Row, UnclosedQuote
from ifus.files.spec import Source
from ifus.files.text import TextChunk, joined, text_chunks
from ifus.overlap import read_ahead

if TYPE_CHECKING:
    from _csv import Reader

DELIMITERS = ",;\t|"
_ANY_WIDTH = limits.LINE_LENGTH  # while the header's is unknown


def delimiter_candidates(source: Source, encoding: str) -> list["Delimited"]:
    """The text under each delimiter. The right one is the one that reveals the header."""
    everything = (chunk.lines() for chunk in text_chunks(source, encoding, Faults(source.name)))
    lines = list(islice(chain.from_iterable(everything), limits.HEADER_ROWS + limits.CELL_LINES))
    declared = re.fullmatch(r'"?sep=([^\w"])"?', lines[0]) if lines else None  # Excel's hint
    return [
        Delimited(source, encoding, lines, d) for d in (declared[1] if declared else DELIMITERS)
    ]


@dataclass
class Delimited:
    source: Source
    encoding: str
    first_lines: list[str]
    delimiter: str
    sheet: str = ""

    def opening(self) -> list[Row]:
        stop = min(len(self.first_lines), limits.HEADER_ROWS)
        starts, rows, _ = self._split_warily(self.first_lines, stop, _ANY_WIDTH)
        return [(start + 1, cells) for start, cells in zip(starts, rows, strict=True)]

    def blocks(self, after: int, width: int, faults: Faults) -> Iterator[Block]:
        if not self._is_bulk:
            yield from self._blocks(after, width, faults)
            return
        # The other thread keeps its faults apart, so that they are told when their row is reached.
        codebook, split = Codebook(), self._blocks(after, width, Faults(self.source.name))
        blocks = (each.encoded(codebook) if isinstance(each, BulkBlock) else each for each in split)
        try:
            yield from read_ahead(blocks, limits.BLOCKS_AHEAD)
        except BadFile as refusal:
            (fault,) = refusal.faults
            raise faults.fatal(fault.cause, fault.row) from refusal

    def _blocks(self, after: int, width: int, faults: Faults) -> Iterator[Block]:
        carried: list[str] = []  # lines that may belong to a cell that ends in the next chunk
        carried_row = 0
        for chunk in chain(self._chunks(after, faults), [None]):
            if chunk and not carried and (block := self._split_quickly(chunk, width)):
                yield block
                continue
            first_row = carried_row if carried or not chunk else chunk.first_row
            lines = carried + (chunk.lines() if chunk else [])
            progress = chunk.progress if chunk else 1.0
            stop = len(lines)
            if chunk and any(line.count('"') % 2 for line in lines[-limits.CELL_LINES :]):
                stop -= limits.CELL_LINES
            starts, rows, used = self._split_warily(lines, stop, width)
            carried, carried_row = lines[used:], first_row + used
            if rows:
                yield Block.of([first_row + start for start in starts], rows, width, progress)

    def _chunks(self, after: int, faults: Faults) -> Iterator[TextChunk]:
        """The text below the record that starts on row `after`."""
        end = after - 1 + self._record(self.first_lines, after - 1, _ANY_WIDTH)[1]
        chunks = text_chunks(self.source, self.encoding, faults)
        for chunk in joined(chunks, limits.BULK_CHARACTERS) if self._is_bulk else chunks:
            skip = max(end + 1 - chunk.first_row, 0)
            if skip < chunk.line_count:
                text = chunk.text.split("\n", skip)[-1]
                row, count = chunk.first_row + skip, chunk.line_count - skip
                yield TextChunk(row, text, count, chunk.progress)

    def _split_quickly(self, chunk: TextChunk, width: int) -> Block | None:
        """The usual case, in which each line is one record."""
        if self._is_bulk:
            return split_in_bulk(chunk, self.delimiter, width, self._split_lines)
        rows = self._split_lines(chunk.lines())
        return None if rows is None else Block.of(chunk.rows, rows, width, chunk.progress)

    def _split_lines(self, lines: list[str]) -> list[list[str]] | None:
        """Each line's cells, unless a quoted cell runs over a line's end."""
        try:
            rows = list(self._reader(lines, strict=True))
        except csv.Error:
            return None
        return rows if len(rows) == len(lines) else None

    @cached_property
    def _is_bulk(self) -> bool:
        return self.source.path.stat().st_size >= limits.BULK_FILE_BYTES

    def _split_warily(
        self, lines: list[str], stop: int, width: int
    ) -> tuple[list[int], list[list[str]], int]:
        """The records that start before line `stop`: their starts, cells, and the lines used."""
        starts, rows, at = [], [], 0
        while at < stop:
            cells, span = self._record(lines, at, width)
            starts.append(at)
            rows.append(cells)
            at += span
        return starts, rows, at

    def _record(self, lines: list[str], at: int, width: int) -> tuple[list[str], int]:
        """The cells of the record that starts on line `at`, and how many lines it spans."""
        cells = next(self._reader([lines[at] + "\n"], strict=False), [])
        if not (cells and cells[-1].endswith("\n")):
            return cells, 1
        unclosed = UnclosedQuote(cells), 1
        reader = self._reader([f"{line}\n" for line in lines[at : at + limits.CELL_LINES]], True)
        try:
            cells = next(reader)
        except csv.Error:
            return unclosed
        # Two stray quotation marks would otherwise swallow the rows between them.
        swallowed = lines[at : at + reader.line_num]
        if sum(line.count(self.delimiter) >= max(width - 1, 1) for line in swallowed) > 1:
            return unclosed
        return cells, reader.line_num

    def _reader(self, lines: list[str], strict: bool) -> "Reader":
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=strict)
