"""Rows by the million. They stay text in Polars, and Python sees each distinct case once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ifus.db.frames import distinct_rows, pl
from ifus.errors import Refusal
from ifus.files.cells import NOT_A_PLAIN_CODE
from ifus.files.faults import Faults


class BadCell(Refusal):
    def __init__(self, column: str, cause: str) -> None:
        super().__init__(cause)
        self.column = column


class SkippedRow(Exception):
    """Leaves a row out. `RowFrame.skipped` counts the rows under the exception's arguments."""


@dataclass
class RowFrame:
    """`frame` has each row's `line`, its cells as written, and the columns derived from them.

    A timestamp is in two columns, so that few are distinct: its minute under its own name, and
    the microseconds past that under `<name>_micros`.
    """

    frame: pl.DataFrame
    progress: float
    faults: Faults
    readers: Mapping[str, Callable[[str], Any]]  # from a cell as written to its value
    constants: Mapping[str, Any]  # the values of the columns that the file lacks
    skipped: Counter[tuple[Any, ...]] = field(default_factory=Counter)

    def __getitem__(self, name: str) -> pl.Series:
        return self.frame[name]

    def __len__(self) -> int:
        return self.frame.height

    def derive(self, find: Callable[..., Any], inputs: Sequence[str], **outputs: Any) -> None:
        """Add the columns `outputs`, given as names and types, from the values of `inputs`.

        `find` is called once for each distinct set of values. It returns the one output, or a
        tuple of them. If it raises `BadCell` or `SkippedRow`, those rows leave the frame.
        """
        cases, case_of_row = self.distinct(inputs)
        values = [cases._values(name) for name in inputs]
        found: list[Any] = []
        raised: dict[int, Exception] = {}
        for index, case in enumerate(zip(*values, strict=True)):
            try:
                found.append(find(*case))
            except (BadCell, SkippedRow) as outcome:
                raised[index] = outcome.with_traceback(None)
                found.append(None if len(outputs) == 1 else (None,) * len(outputs))
        for at, (name, kind) in enumerate(outputs.items()):
            cells = found if len(outputs) == 1 else [each[at] for each in found]
            self.frame = self.frame.hstack([pl.Series(name, cells, kind).gather(case_of_row)])
        if raised:
            self._leave_out(case_of_row, raised)

    def distinct(self, names: Sequence[str]) -> tuple[RowFrame, pl.Series]:
        """Each distinct set of cells in these columns, and each row's index among them."""
        cases, index = distinct_rows(self.frame, [name for name in names if name in self.frame])
        return replace(self, frame=cases), index

    def split_off(self, condition: pl.Expr | pl.Series) -> RowFrame:
        """Take out the rows that meet the condition, as a frame of their own."""
        taken = self.frame.filter(condition)
        if taken.height:
            self.frame = self.frame.filter(~condition)
        return replace(self, frame=taken)

    def text(self, name: str) -> pl.Series:
        """A text column's values. Most cells are their own, and need no Python."""
        if name not in self.frame.columns:
            return pl.repeat(self.constants[name], len(self), dtype=pl.String, eager=True)
        cells = self.frame[name].cast(pl.String)
        odd = cells.filter(cells.str.contains(NOT_A_PLAIN_CODE)).unique()
        values = pl.Series([self.readers[name](cell) for cell in odd], dtype=pl.String)
        return cells.replace(odd, values) if len(odd) else cells

    def _values(self, name: str) -> list[Any]:
        if name not in self.frame.columns:
            return [self.constants[name]] * len(self)
        cells = self.frame[name].to_list()
        if name not in self.readers:
            return cells
        values = {cell: self.readers[name](cell) for cell in set(cells)}
        return list(map(values.__getitem__, cells))

    def _leave_out(self, case_of_row: pl.Series, raised: Mapping[int, Exception]) -> None:
        leaves = case_of_row.is_in(list(raised))
        left_out = self.frame.select("line", case=case_of_row).filter(leaves)
        for index, lines in left_out.group_by("case").agg("line").iter_rows():
            if isinstance(outcome := raised[index], BadCell):
                self.faults.add_each(lines, outcome.column, str(outcome))
            else:
                self.skipped[outcome.args] += len(lines)
        self.frame = self.frame.filter(~leaves)
