import os
import pty
import re
import select
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import numpy as np
import pandas as pd
import pytest

from didperm.cli.progress_bar import Pace
from studies import EXAMPLE, command, flags, run

HIDE_CURSOR, SHOW_CURSOR, ERASE_LINE = "\x1b[?25l", "\x1b[?25h", "\x1b[2K"
PATIENCE = 120


def pace_of(*reports):
    pace = Pace()
    for report in reports:
        pace.add(*report)
    return pace


def test_the_time_left_at_an_even_pace_counts_down_between_reports():
    pace = pace_of((100, 0.1), (101, 0.2), (102, 0.3))
    assert (pace.seconds_left(102), pace.seconds_left(102.5)) == pytest.approx((7, 6.5))


def test_a_quick_first_stage_does_not_shorten_the_time_left():
    pace = pace_of((0, 0.01), *((1 + second, 0.5 + second / 100) for second in range(11)))
    assert pace.seconds_left(11) == pytest.approx(40)


def test_no_time_is_promised_before_there_is_a_pace_or_when_the_work_has_stalled():
    assert pace_of().seconds_left(5) is None
    assert pace_of((0, 0.5)).seconds_left(5) is None
    assert pace_of((0, 0.01), (1, 0.02)).seconds_left(5) is None
    assert pace_of((0, 0.1), (9, 0.99)).seconds_left(12) is None


def test_short_work_shows_no_bar_even_on_a_terminal(monkeypatch, capsys):
    monkeypatch.setattr("didperm.cli.progress_bar._PATIENCE", PATIENCE)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    status, _, err = run(monkeypatch, capsys, "infer", EXAMPLE, *flags(draws=99))
    assert status == 0 and "Estimating" not in err and "\x1b" not in err


def test_long_work_shows_no_bar_off_a_terminal(monkeypatch, capsys):
    monkeypatch.setattr("didperm.cli.progress_bar._PATIENCE", 0)
    monkeypatch.setenv("FORCE_COLOR", "1")
    status, out, err = run(monkeypatch, capsys, "infer", EXAMPLE, *flags(draws=99))
    assert status == 0 and "Estimating" not in out + err and "\x1b" not in out + err


@contextmanager
def on_terminal(*arguments, columns=80):
    """Yield the process, and what reads its standard error up to a pattern or else to the end."""
    ours, its = pty.openpty()
    shown = bytearray()

    def read(until=None):
        with suppress(OSError):  # Linux's way to say that the other end is closed
            while not (until and re.search(until.encode(), shown)):
                assert select.select([ours], [], [], PATIENCE)[0], shown
                if not (more := os.read(ours, 1 << 16)):
                    break
                shown.extend(more)
        return shown.decode(errors="replace")

    with subprocess.Popen(
        command(*arguments),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=its,
        env=os.environ | {"TERM": "xterm", "COLUMNS": str(columns), "OMP_NUM_THREADS": "2"},
        # A shell has its background jobs ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(its)
        try:
            yield process, read
        finally:
            process.kill()
            os.close(ours)


@pytest.mark.parametrize("name", ["infer", "compare", "init"])
def test_long_work_shows_the_time_left_and_ctrl_c_leaves_nothing_behind(name, tmp_path):
    y, file = np.random.default_rng(0).normal(size=50_000), tmp_path / "rows.csv"
    row = np.arange(y.size)
    pd.DataFrame({"y": y, "g": row % 2, "t": row // 2 % 2}).to_csv(file)
    places = [tmp_path / "package", file] if name == "init" else [file]
    settings = "--outcome=y", "--group=g", "--time=t", "--draws=1000000"
    with on_terminal(name, *places, *settings) as (process, read):
        read(until=r"\d+% \d+:\d\d left")
        process.send_signal(signal.SIGINT)
        shown = read()
        assert process.wait() == 130 and process.stdout.read() == b""
    assert "Traceback" not in shown and list(tmp_path.iterdir()) == [file]
    assert SHOW_CURSOR in shown.rpartition(HIDE_CURSOR)[2] and shown.endswith(ERASE_LINE)


def test_on_a_narrow_terminal_the_bar_gives_way_to_the_words():
    with on_terminal("infer", "-", *flags(), columns=36) as (_, read):
        assert re.search(r"Estimating [^\n]+ 0% 0:\d\d so far", read(until="far"))


def test_the_bar_is_there_while_the_data_are_read_and_stays_out_of_the_results(monkeypatch, capsys):
    arguments = flags(draws=99, format="json")
    with on_terminal("infer", "-", *arguments) as (process, read):
        assert "Estimating" in read(until="so far")
        process.stdin.write(EXAMPLE.read_bytes())
        process.stdin.close()
        read()
        out = process.stdout.read().decode()
    assert out == run(monkeypatch, capsys, "infer", EXAMPLE, *arguments)[1]
