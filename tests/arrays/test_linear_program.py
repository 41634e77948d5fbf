"""How linear programs are handed to HiGHS, and run in turns."""

import math
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT

from aspplan.arrays.linear_program import LinearProgram, find_prices
from aspplan.arrays.rows import ints
from aspplan.support.work import Meter


def solved(program, most_work=math.inf):
    """The prices, the number of pauses, and the work."""
    meter, pauses = Meter(), 0
    turns = find_prices(program, most_work, meter)
    try:
        while True:
            next(turns)
            pauses += 1
    except StopIteration as end:
        return end.value, pauses, meter.work


def chain(length):
    """Column `i` makes item `i` from item `i - 1` at a cost of 1. One of each item is needed."""
    items = np.arange(length)
    matrix = [(items, items, 1), (items[:-1], items[1:], -1)]
    return LinearProgram(matrix, np.ones(length), np.ones(length, np.int64), allows_surplus=True)


def test_a_long_program_is_solved_in_turns_silently_and_alike_each_time(capfd):
    prices, pauses, work = solved(chain(700))
    assert prices == pytest.approx(np.arange(1, 701))
    assert pauses > 2
    assert solved(chain(700))[1:] == (pauses, work)
    assert solved(chain(700), most_work=work / 3)[0] is None
    assert capfd.readouterr() == ("", "")


def test_entries_in_one_place_add_up_and_a_surplus_may_be_forbidden():
    matrix = [(ints([0, 1]), ints([0, 0]), 1), (ints([0]), ints([0]), 2)]  # 3x and x
    program = LinearProgram(matrix, np.array([6.0, 1.0]), ints([12]), allows_surplus=True)
    assert solved(program)[0] == pytest.approx([4, 0])
    assert solved(program._replace(allows_surplus=False))[0] is None


def test_an_easy_task_is_solved_without_loading_highs():
    script = (
        f"import sys; sys.path[:0] = [{str(ROOT / 'tests')!r}]; import helpers;"
        "assert helpers.solve(*helpers.FERRY, mode='cost').plan;"
        "sys.exit('highspy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], timeout=120).returncode == 0
