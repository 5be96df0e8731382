import threading
from itertools import count

import pytest

from ifus.overlap import map_aside, read_ahead


def test_the_work_is_done_on_another_thread_and_the_fetching_on_this_one():
    here = threading.get_ident()
    items = ((n, threading.get_ident() == here) for n in range(4))
    done = map_aside(lambda item: (*item, threading.get_ident() == here), items)
    assert list(done) == [(n, True, False) for n in range(4)]


def test_only_a_few_items_are_fetched_before_they_are_wanted():
    numbers = count()
    assert next(map_aside(str, numbers, ahead=3)) == "0"
    assert next(numbers) == 4


def test_an_error_comes_after_the_items_before_it():
    shares = read_ahead((6 // n for n in (1, 7, 0, 2)), ahead=4)
    assert [next(shares), next(shares)] == [6, 0]
    with pytest.raises(ZeroDivisionError):
        next(shares)
