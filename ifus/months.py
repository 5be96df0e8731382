"""A calendar month, the unit in which futures are listed."""

from __future__ import annotations

import calendar
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import takewhile

FUTURES_LETTERS = "FGHJKMNQUVXZ"


@dataclass(frozen=True, order=True)
class Month:
    year: int
    number: int

    def __post_init__(self) -> None:
        if not (1 <= self.number <= 12 and 1 <= self.year <= 9999):
            raise ValueError(f"There is no month {self}.")

    @classmethod
    def of(cls, day: date) -> Month:
        return cls(day.year, day.month)

    @classmethod
    def parse(cls, text: str) -> Month:
        if not (match := re.fullmatch(r"(\d{4})-(\d{2})", text.strip(), re.ASCII)):
            raise ValueError(f"'{text}' is not a month. Write it as YYYY-MM.")
        return cls(int(match[1]), int(match[2]))

    @cached_property
    def iso(self) -> str:
        return f"{self.year:04}-{self.number:02}"

    def __str__(self) -> str:
        return self.iso

    def __contains__(self, day: date) -> bool:
        return (day.year, day.month) == (self.year, self.number)

    def shift(self, months: int) -> Month:
        year, index = divmod(self.year * 12 + self.number - 1 + months, 12)
        return Month(year, index + 1)

    def onwards(self) -> Iterator[Month]:
        month = self
        while True:
            yield month
            month = month.shift(1)

    def through(self, last: Month) -> Iterator[Month]:
        return takewhile(lambda month: month <= last, self.onwards())

    @property
    def first_day(self) -> date:
        return date(self.year, self.number, 1)

    @property
    def last_day(self) -> date:
        return date(self.year, self.number, calendar.monthrange(self.year, self.number)[1])

    @property
    def is_quarterly(self) -> bool:
        return self.number % 3 == 0

    def third(self, weekday: int) -> date:
        """The month's third `weekday`, where Monday is 0."""
        return self.first_day + timedelta((weekday - self.first_day.weekday()) % 7 + 14)
