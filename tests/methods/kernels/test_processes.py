import math
import operator
import os
import sys

import pytest

from didperm.methods.kernels.processes import in_processes
from many_cores import pretend_cores


def process_ids(count):
    return in_processes(operator.call, [os.getpid] * count)


def test_each_core_gets_a_process_which_ends_with_the_work(monkeypatch):
    pretend_cores(monkeypatch, 3)
    found = process_ids(20)
    first, *others = (next(found) for _ in range(7))
    assert first == os.getpid() and len(set(others) - {first}) == 3
    found.close()
    for process in others:
        with pytest.raises(ProcessLookupError):
            os.kill(process, 0)


def test_values_keep_their_order_and_an_error_reaches_the_caller(monkeypatch):
    pretend_cores(monkeypatch, 2)
    roots = in_processes(math.sqrt, [0, 1, 4, 9, 16, -1, 25])
    assert [next(roots) for _ in range(5)] == [0, 1, 2, 3, 4]
    with pytest.raises(ValueError):
        next(roots)


@pytest.mark.parametrize("executable", ["/no/such/python", "/usr/local/stata/stata", None])
def test_where_python_cannot_be_started_the_caller_does_the_work(monkeypatch, executable):
    pretend_cores(monkeypatch, 2)
    monkeypatch.setattr(sys, "executable", executable)
    assert list(process_ids(5)) == [os.getpid()] * 5


def test_one_core_starts_no_process(monkeypatch):
    pretend_cores(monkeypatch, 1)
    assert list(process_ids(5)) == [os.getpid()] * 5
