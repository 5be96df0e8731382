"""A large text file's cells, split and searched by Polars with no Python call for each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

from ifus.db.frames import new_categorical, pl
from ifus.files import limits
from ifus.files.grid import Block
from ifus.files.text import TextChunk

# In ASCII, since Polars finds a place in bytes and slices in characters.
_WITH_SECONDS = r"^[ -9A-z]*[0-9]:[0-9]{2}:[0-5][0-9](?:\.[0-9]{1,12})?(?:[ +\-A-Z][ -z]*)?$"


class Codebook:
    """Numbers the texts of a file's columns, so that later steps compare numbers, not text."""

    def __init__(self) -> None:
        self._types: dict[str, pl.DataType] = defaultdict(new_categorical)

    def encode(self, column: pl.Series) -> pl.Series:
        """Once a column has shown very many texts, as ids do, it is left as text."""
        coded = column.cast(self._types[column.name])
        if coded.dtype != pl.String and cast(int, coded.to_physical().max()) > limits.CACHED_CELLS:
            self._types[column.name] = pl.String()
        return coded


@dataclass(frozen=True)
class BulkBlock(Block):
    """Its row numbers and columns are Polars series."""

    codebook: Codebook = field(default_factory=Codebook)
    _unique: dict[int, pl.Series] = field(default_factory=dict)

    def series(self, position: int) -> pl.Series:
        return cast("pl.Series", self.columns[position])

    def encoded(self, codebook: Codebook) -> BulkBlock:
        """The same cells, with the work done that the reader would first ask of each column."""
        columns = [codebook.encode(self.series(at)) for at in range(len(self.columns))]
        block = replace(self, columns=cast(Any, columns), codebook=codebook, _unique={})
        for position, column in enumerate(columns):
            if column.dtype != pl.String:
                block.unique(position)
        return block

    @property
    def is_blank(self) -> bool:
        is_filled = (not self.series(at).is_in([""]).all() for at in range(len(self.columns)))
        return not (any(is_filled) or any(map(any, self.misshapen.values())))

    def unique(self, position: int) -> pl.Series:
        if position not in self._unique:
            self._unique[position] = (
                self.series(position).unique(maintain_order=True).cast(pl.String)
            )
        return self._unique[position]

    def distinct(self, position: int) -> list[str]:
        return self.unique(position).to_list()

    def matching(self, position: int, pattern: str) -> list[str]:
        texts = self._unique.get(position, self.series(position)).cast(pl.String)
        return texts.filter(texts.str.contains(pattern)).unique(maintain_order=True).to_list()

    def where(self, position: int, texts: Collection[str]) -> list[int]:
        return self.series(position).is_in(list(texts)).arg_true().to_list() if texts else []

    def to_the_minute(self, position: int) -> tuple[BulkBlock, pl.Series]:
        """The block with this column's timestamps cut to the minute, and the microseconds cut."""
        text, at, rest, after = map(pl.col, ("text", "at", "rest", "after"))
        seconds = rest.str.head(rest.str.len_bytes() - after.str.len_bytes())
        micros = seconds.str.replace(".", "", literal=True).str.head(8).str.pad_end(8, "0")
        colon = text.str.find(":", literal=True)
        parts = (
            pl.LazyFrame({"text": self.series(position).cast(pl.String)})
            .with_columns(at=pl.when(text.str.contains(_WITH_SECONDS)).then(colon + 4))
            .with_columns(rest=text.str.slice(at))
            .with_columns(after=rest.str.strip_chars_start("0123456789."))
            .select(
                pl.concat_str(text.str.head(at), pl.lit("00"), after).fill_null(text),
                micros=micros.cast(pl.Int64).fill_null(0),
            )
            .collect()
        )
        minutes = self.codebook.encode(parts.to_series().alias(f"minute{position}"))
        columns = [*self.columns[:position], minutes, *self.columns[position + 1 :]]
        return BulkBlock(self.numbers, cast(Any, columns), self.progress), parts["micros"]


def split_in_bulk(
    chunk: TextChunk,
    delimiter: str,
    width: int,
    split_lines: Callable[[list[str]], list[list[str]] | None],
) -> BulkBlock | None:
    """Polars splits the regular lines and `split_lines` the others, so both read a file alike.

    There is no block if `split_lines` finds a record that is longer than its line.
    """
    text = chunk.text
    numbers = pl.int_range(chunk.rows.start, chunk.rows.stop, dtype=pl.UInt32, eager=True)
    if not delimiter.isascii():
        return None
    if '"' not in text and text.count(delimiter) == (width - 1) * chunk.line_count:
        try:
            return _block(numbers, _columns(text, delimiter, width), chunk)
        except pl.exceptions.PolarsError:
            pass  # a long row makes up for a short one
    lines = pl.Series([text]).str.strip_suffix("\n").str.split("\n").explode()
    is_blank = lines.str.strip_chars(f" \t{delimiter}") == ""
    kept = ~(is_blank & is_blank.shift(fill_value=False))  # one line stands for a run of them
    lines, numbers = lines.filter(kept), numbers.filter(kept)

    mark = f"\\x{ord(delimiter):02x}"
    cell = f'(?:[^{mark}"]*|"[^"]*")'
    odd = (~lines.str.contains(f"^{cell}(?:{mark}{cell}){{{width - 1}}}{mark}*$")).arg_true()
    if (rows := split_lines(lines.gather(odd).to_list())) is None:
        return None
    others = Block.of(odd.to_list(), rows, width, chunk.progress)
    text = lines.scatter(odd, delimiter * (width - 1)).str.join("\n").item() + "\n"
    columns = _columns(text, delimiter, width, truncate_ragged_lines=True)
    if rows:
        columns = [a.scatter(odd, list(b)) for a, b in zip(columns, others.columns, strict=True)]
    misshapen = {others.numbers[index]: cells for index, cells in others.misshapen.items()}
    return _block(numbers, columns, chunk, misshapen)


def _block(
    numbers: Any,
    columns: Sequence[Any],
    chunk: TextChunk,
    misshapen: dict[int, list[str]] | None = None,
) -> BulkBlock | None:
    is_aligned = len(columns[0]) == len(numbers)
    return BulkBlock(numbers, columns, chunk.progress, misshapen or {}) if is_aligned else None


def _columns(text: str, delimiter: str, width: int, **options: Any) -> list[pl.Series]:
    # A header keeps Polars from taking the first row's bytes for a compressed file's signature.
    names = [f"c{at}" for at in range(width)]
    return pl.read_csv(
        f"{delimiter.join(names)}\n{text}".encode(errors="replace"),
        separator=delimiter,
        infer_schema=False,
        empty_string_is_null=False,
        **options,
    ).get_columns()
