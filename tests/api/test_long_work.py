"""Progress, interrupts and the cores, through the package's own functions."""

import subprocess

import numpy as np
import pandas as pd
import pytest

import didperm
from didperm.methods.estimators.callaway_santanna.model import CallawaySantAnna
from many_cores import pretend_cores, threads_at_work


def panel(units, starts):
    """Of 10 periods. The first units have these starts, and the rest none."""
    rng = np.random.default_rng(units)
    unit, period = np.divmod(np.arange(10 * units), 10)
    start = np.r_[starts, np.zeros(units - len(starts), int)][unit]
    y, x = rng.normal(size=(2, unit.size))
    columns = {"y": y, "x": x, "id": unit, "t": period + 1, "start": start, "g": start > 0}
    return pd.DataFrame(columns | {"block": np.sqrt(unit % 20).astype(int)})


ROWS = {"outcome": "y", "group": "g", "time": "t", "post_from": 6}
PANEL = {"outcome": "y", "unit": "id", "time": "t", "first_treated": "start"}
ONE_START, STAGGERED = panel(40, [6] * 15), panel(120, [4, 6, 8] * 20)
MANY = {"draws": 49_999}
STUDIES = {
    "rows": (panel(6, [6] * 3), ROWS | MANY),
    "empty cells": (panel(2, [6]).query("t > 3 and t < 8"), ROWS | MANY | {"methods": "dual"}),
    "clusters": (ONE_START, ROWS | MANY | {"cluster": "id", "methods": "wild_bootstrap"}),
    "enumerated": (panel(18, [6] * 9), ROWS | MANY | {"cluster": "id", "methods": "studentized"}),
    "own history": (panel(2000, [6] * 2), ROWS | {"cluster": "id", "methods": "own_history"}),
    "covariate": (ONE_START, ROWS | {"covariates": "x", "draws": 499}),
    "regression": (ONE_START, PANEL | {"methods": "wild_bootstrap", "draws": 19_999}),
    "strata": (STAGGERED, PANEL | {"strata": "block", "draws": 1999}),
}
SYNTHETIC = panel(32, [6] * 2), PANEL | {"estimator": "synthetic", "methods": "own_history"}


def heard(function, data, settings):
    """The shares that are reported, once their form is checked."""
    seen = []
    function(data, **settings, progress=lambda done, total: seen.append((done, total)))
    done, totals = np.array(seen).T
    assert {type(number) for pair in seen for number in pair} == {int}
    assert len(set(totals)) == 1 and done[-1] == totals[0] and (np.diff(done) > 0).all()
    return done / totals


def everything(inference):
    draws = [result.null.tobytes() for result in inference.results.values() if result.draws]
    return inference.to_json(), draws


@pytest.mark.parametrize("study", [*STUDIES.values(), SYNTHETIC], ids=[*STUDIES, "synthetic"])
def test_infer_reports_from_within_its_resampling(study):
    assert np.diff(heard(didperm.infer, *study)).max() < 0.5


@pytest.mark.parametrize("further", [{}, {"by": "cell"}, {"trend_bounds": [1]}])
def test_infer_reports_each_batch_of_further_effects(further, monkeypatch):
    monkeypatch.setattr(CallawaySantAnna, "events_at_once", 1)
    monkeypatch.setattr("didperm.methods.analytic.contrast_lines._NUMBERS_AT_ONCE", 1)
    settings = PANEL | further | {"methods": "crve1"}
    assert np.diff(heard(didperm.infer, STAGGERED, settings)).max() < 0.2


@pytest.mark.parametrize("variants", [None, {}, {"broken": {"weights": "none"}, "same": {}}])
def test_compare_reports_through_every_outcome_and_variant(variants):
    settings = PANEL | {"outcome": ["y", "x"], "variants": variants, "draws": 9999}
    assert np.diff(heard(didperm.compare, STAGGERED, settings)).max() < 0.2


def test_progress_reaches_the_total_where_no_test_is_defined():
    assert heard(didperm.infer, ONE_START, PANEL | {"methods": "dual"})[-1] == 1


RARE = ONE_START.assign(y=(ONE_START.y > 1) * 1)
CALIBRATIONS = {
    "rows": (ONE_START, ROWS | {"methods": "dual"}),
    "binary": (RARE, ROWS | {"methods": "studentized"}),
    "binary, with a search": (RARE, ROWS | {"methods": "crve1", "effects": [0.01]}),
    "own history": (ONE_START, ROWS | {"cluster": "id", "methods": "own_history"}),
    "panel": (STAGGERED, PANEL | {"methods": "jackknife_adjusted,studentized"}),
    "last undefined": (ONE_START, PANEL | {"methods": "studentized,dual"}),
    "each fitted": (SYNTHETIC[0], SYNTHETIC[1] | {"methods": "jackknife_adjusted"}),
}


@pytest.mark.parametrize("name", CALIBRATIONS)
def test_calibrate_reports_from_within_a_method_and_ends_at_the_total(name):
    data, settings = CALIBRATIONS[name]
    shares = heard(didperm.calibrate, data, settings | {"replications": 60, "draws": 49})
    assert np.diff(shares).max() < 0.55 and shares.size > 4


def test_the_total_of_a_calibration_is_its_replications_under_all_methods():
    seen, settings = [], ROWS | {"methods": "hc0,dual", "replications": 60, "draws": 49}
    didperm.calibrate(ONE_START, **settings, progress=lambda *a: seen.append(a))
    assert seen[-1] == (120, 120)


@pytest.mark.parametrize("function", [didperm.infer, didperm.compare, didperm.calibrate])
def test_progress_that_is_no_function_is_refused_but_false_is_none(function):
    settings = ROWS | {"draws": 49}
    with pytest.raises(didperm.InputError, match=r"progress must be a function .* not True"):
        function(ONE_START, **settings, progress=True)
    quiet = function(ONE_START, **settings, progress=False)
    assert quiet.to_json() == function(ONE_START, **settings).to_json()


@pytest.mark.parametrize("name", STUDIES)
def test_any_number_of_cores_gives_the_same_bits(name, monkeypatch):
    data, settings = STUDIES[name]
    started = pretend_cores(monkeypatch, 1)
    alone = everything(didperm.infer(data, **settings))
    assert not started
    started = pretend_cores(monkeypatch, 3)
    assert everything(didperm.infer(data, **settings)) == alone
    assert started and not threads_at_work()


def test_a_calibration_is_the_same_on_any_number_of_cores(monkeypatch):
    settings = PANEL | {"methods": "studentized", "replications": 60, "draws": 199}
    pretend_cores(monkeypatch, 1)
    alone = didperm.calibrate(STAGGERED, **settings).to_json()
    started = pretend_cores(monkeypatch, 3)
    assert didperm.calibrate(STAGGERED, **settings).to_json() == alone and started


def test_synthetic_placebos_are_the_same_from_other_processes(monkeypatch):
    data, settings = SYNTHETIC
    pretend_cores(monkeypatch, 1)
    alone, started, start = everything(didperm.infer(data, **settings)), [], subprocess.Popen

    def watched(*arguments, **options):
        started.append(start(*arguments, **options))
        return started[-1]

    pretend_cores(monkeypatch, 2)
    monkeypatch.setattr(subprocess, "Popen", watched)
    assert everything(didperm.infer(data, **settings)) == alone
    assert [process.returncode for process in started] == [-9, -9]  # Each served until the end.


@pytest.mark.parametrize("function", [didperm.infer, didperm.compare])
def test_an_interrupt_reaches_the_caller_and_leaves_no_thread(function, monkeypatch):
    started = pretend_cores(monkeypatch, 3)

    def interrupt(done, total):
        if started:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        function(STAGGERED, **PANEL, draws=99_999, progress=interrupt)
    assert len(started) < 10 and not threads_at_work()
