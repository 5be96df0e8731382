"""A file as typed columns, read a batch at a time."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

from ifus.db.frames import pl
from ifus.files import limits, numbers
from ifus.files.cells import Unreadable, tidy
from ifus.files.column_formats import NUMERIC, ColumnFormats
from ifus.files.faults import Faults, quoted
from ifus.files.grid import Block
from ifus.files.layout import find_layout
from ifus.files.parsers import TIMED, ParsedCells, Parser, parse_cell
from ifus.files.row_filter import RowFilter
from ifus.files.row_frames import RowFrame
from ifus.files.spec import InputColumn, ReadOptions, Source
from ifus.files.telltales import refuse_telltales


@dataclass(frozen=True)
class Batch:
    rows: Sequence[int]  # their numbers in the file
    values: dict[str, list[Any]]
    progress: float  # through the file, from 0 to 1

    def __getitem__(self, name: str) -> list[Any]:
        return self.values[name]

    def __len__(self) -> int:
        return len(self.rows)


class InputTable:
    """Read it once, add any faults of your own, then call `faults.refuse_if_any()`.

    `notes` is complete only when the last row has been read.
    """

    def __init__(
        self, source: Source, columns: Sequence[InputColumn], options: ReadOptions
    ) -> None:
        layout, self.notes = find_layout(source, columns, options)
        positions = layout.matching.positions
        present = [column for column in columns if column.name in positions]
        self.headings = list(filter(None, layout.headings))
        self.found = {column.name: layout.headings[positions[column.name]] for column in present}
        self.faults = Faults(source.name, self.headings, self.found)
        self.skipped = Counter[tuple[Any, ...]]()  # by the frames' callers
        self._layout, self._options = layout, options
        self._absent = [column for column in columns if column.name not in positions]
        self.constants = {column.name: self._constant(column) for column in self._absent}
        formats = ColumnFormats(layout, present, options, self._blocks, self.notes)
        self._parsers = [Parser(column, layout, formats) for column in present]

    def has(self, name: str) -> bool:
        """Whether a column of the file, --set or the title gives it."""
        return name in self.found or self.constants[name] is not None

    def leave_unread(self, name: str) -> None:
        """Do without a column that was found, because other columns take its place."""
        self._parsers = [each for each in self._parsers if each.column.name != name]
        if self.found.pop(name, None):
            self.constants[name] = None

    def batches(self) -> Iterator[Batch]:
        """The sound rows, never in an empty batch. The others go to `faults`."""
        rows: list[int] = []
        values: dict[str, list[Any]] = defaultdict(list)
        for block, columns, rejected in self._parts():
            kept = [index not in rejected for index in range(len(block.numbers))]
            rows += compress(block.numbers, kept)
            for parser, column in zip(self._parsers, columns, strict=True):
                values[parser.column.name] += compress(column, kept)
            if len(rows) >= limits.BATCH_ROWS:
                yield self._batch(rows, values, block.progress)
                rows, values = [], defaultdict(list)
        if rows:
            yield self._batch(rows, values, 1.0)

    def frames(self) -> Iterator[RowFrame]:
        """The same, for a file that may have millions of rows."""
        frames: list[pl.DataFrame] = []
        for block, columns, rejected in self._parts():
            frame = pl.DataFrame([pl.Series("line", block.numbers, pl.UInt32)])
            for parser, column in zip(self._parsers, columns, strict=True):
                frame = frame.hstack(column.for_frame(parser.column))
            if rejected:
                frame = frame.filter(~pl.int_range(pl.len()).is_in(list(rejected)))
            frames += [frame] if frame.height else []
            if sum(map(len, frames)) >= limits.FRAME_ROWS:
                yield self._row_frame(frames, block.progress)
        if frames:
            yield self._row_frame(frames, 1.0)

    def records(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """The same, a row at a time: simpler, and slower."""
        for batch in self.batches():
            for row, *values in zip(batch.rows, *batch.values.values(), strict=True):
                yield row, dict(zip(batch.values, values, strict=True))

    def has_numbers(self, heading: str) -> bool:
        """Whether the first rows have any under it, for a caller that must choose a column."""
        at = self._layout.headings.index(heading)
        return any(numbers.readings(tidy(row[at])) for _, row in self._layout.below if row[at:])

    def _batch(self, rows: list[int], values: dict[str, list[Any]], progress: float) -> Batch:
        absent = {name: [value] * len(rows) for name, value in self.constants.items()}
        return Batch(rows, {**values, **absent}, min(progress, 1.0))

    def _row_frame(self, frames: list[pl.DataFrame], progress: float) -> RowFrame:
        """It empties `frames`, so that their memory is freed as the caller drops columns."""
        micros = {f"{each.name}_micros": 0 for each in self._absent if each.kind in TIMED}
        frame = pl.concat(frames, how="vertical_relaxed", rechunk=True).with_columns(**micros)
        frames.clear()
        readers = {parser.column.name: parser.value_of for parser in self._parsers}
        progress = min(progress, 1.0)
        return RowFrame(frame, progress, self.faults, readers, self.constants, self.skipped)

    def _parts(self) -> Iterator[tuple[Block, list[ParsedCells], set[int]]]:
        """Each block, its parsers' values, and the indexes of its rows that are not sound data."""
        row_filter = RowFilter(self._layout, self._parsers, self.faults)
        for block in self._blocks():
            if row_filter.skips_whole(block):
                continue
            refuse_telltales(self._layout, block, self._absent, self._options.ignored, self.faults)
            values, bad = {}, []
            for parser in self._parsers:
                values[parser.column.name], indexes = parser.read(block)
                bad += indexes
            yield block, list(values.values()), row_filter.rejects(block, values, bad)
        row_filter.check_totals(self._blocks)
        self.notes += row_filter.summary()

    def _constant(self, column: InputColumn) -> Any:
        if (text := self._layout.constants.get(column.name)) is None:
            return None
        style = self._options.decimal_mark if column.kind in NUMERIC else self._options.date_order
        given = f"--set {column.name}" if column.name in self._options.values else "The title"
        try:
            if not tidy(text):
                raise Unreadable("is no value.")
            return parse_cell(column, tidy(text), style, None)
        except Unreadable as cause:
            raise self.faults.fatal(f"{given}: {quoted(text)} {cause}") from None

    def _blocks(self) -> Iterator[Block]:
        layout = self._layout
        return layout.grid.blocks(layout.header_row, len(layout.headings), self.faults)


def open_table(source: Source, columns: Sequence[InputColumn], options: ReadOptions) -> InputTable:
    """Find the header and match `columns` to it, or refuse."""
    return InputTable(source, columns, options)
