"""Speed beside SciPy, growth and memory: `make bench`. It prints the tables of docs/speed.md."""

import os
import resource
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import with_scipy
from didperm import infer
from didperm.methods.designs.sample import Sample
from didperm.methods.estimators.cell_means import Batch
from didperm.methods.kernels.streams import stream
from didperm.methods.registry import METHODS, load
from didperm.methods.resampling.studentized import without_interval
from didperm.methods.result import Result
from didperm.methods.run import run
from didperm.replication import storage
from didperm.replication.experiments.simulation import simulation
from didperm.replication.pipeline.manifest import hardware
from didperm.replication.pipeline.plan import Plan
from didperm.settings import ALPHA, DRAWS
from markdown_table import print_table
from timing import best_seconds

TIMED = ("dual", "single", "studentized")
FOR_OTHER_SAMPLES = ("score", "own_history", "jackknife_exact")
"""These need a 0/1 outcome, several pre-periods, or few clusters."""


def seconds(action: Callable[[], object], budget: float = 1.5) -> float:
    """The best of as many runs as fit in the budget, and of one at least."""
    times: list[float] = []
    while sum(times) < budget:
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def ours(method: str, sample: Sample, draws: int = DRAWS) -> float | None:
    test = without_interval if method == "studentized" else load(method)
    blank = Result(method=method, estimate=sample.estimate, alpha=ALPHA, n=sample.n, clusters=None)
    return test.test(Batch.of(sample), blank, draws, stream(0, method)).p_value


def best_batch(method: str, sample: Sample) -> int:
    """SciPy's quickest batch size for this sample."""
    batches = {max(1, min(DRAWS, cells // sample.n)) for cells in (30_000, 120_000, 500_000)}
    trial = partial(with_scipy.p_value, method, sample, min(DRAWS, 4_000_000 // sample.n))
    return min(batches, key=lambda batch: seconds(partial(trial, batch), budget=0.05))


def normal_sample(n: int, clusters: int | None = None) -> Sample:
    """No ties. Half of the rows are treated, and half are post."""
    rng, row = np.random.default_rng(n), np.arange(n)
    cluster = None if clusters is None else row * clusters // n
    return Sample.of(rng.normal(size=n), row < n // 2, row % 2, cluster)


def real_rows(analysis: str) -> Sample:
    sample = storage.read_2x2(Path(f"results/empirical/{analysis}/sample.csv"))
    return Sample(sample.y, sample.cell, None)


def one_test() -> Iterable[list[str]]:
    yield ["method", "sample", "didperm (s)", "SciPy (s)", "ratio", "our p", "SciPy's p"]
    samples = {
        "Card–Krueger": real_rows("card_krueger_emptot"),
        "normal": normal_sample(5000),
        "INPRES": real_rows("inpres"),
    }
    for method in TIMED:
        for name, sample in samples.items():
            scipy = partial(with_scipy.p_value, method, sample, DRAWS, best_batch(method, sample))
            p_values = ours(method, sample), scipy()  # and a warm-up for both
            # Taking turns lets both meet the same load on the machine.
            turns = [
                (seconds(partial(ours, method, sample), 0.2), seconds(scipy, 0.2))
                for _ in range(5 if sample.n < 10_000 else 2)
            ]
            fast, slow = np.min(turns, axis=0)
            yield [
                f"`{method}`",
                f"{name}, n = {sample.n:,}",
                *(f"{t:.3g}" for t in (fast, slow)),
                f"1/{slow / fast:.3g}",
                *(f"{p:.3f}" for p in p_values),
            ]


def whole_call() -> Iterable[list[str]]:
    """In CPU time, from a frame to the answer's dictionary, against SciPy's test alone."""
    yield ["whole call", "didperm (s)", "SciPy (s)", "share", "aim"]
    sample = normal_sample(5000)
    frame = pd.DataFrame({"y": sample.y, "g": sample.treated * 1, "t": sample.post * 1})

    def call() -> None:
        assert infer(frame, outcome="y", group="g", time="t", methods="dual").to_dict()

    scipy = partial(with_scipy.p_value, "dual", sample, DRAWS, best_batch("dual", sample))
    fast, slow = best_seconds(call, scipy, turns=10)
    yield ["`dual` on 5,000 rows", f"{fast:.3g}", f"{slow:.3g}", f"1/{slow / fast:.0f}", "1/30"]


def whole_simulation() -> Iterable[list[str]]:
    """All five methods of ours in full, against SciPy's two timed on samples of each size."""
    plan = Plan.of(yaml.safe_load(Path("config.yaml").read_bytes()))
    assert plan.simulation
    grid, fast, slow, tests = plan.simulation, 0.0, 0.0, 0
    settings = {"replications": grid["replications"], "draws": grid["draws"], "seed": plan.seed}
    for design, points in grid["designs"].items():
        effects = np.array(points["effects"], dtype=np.float64)
        for n in points["sizes"]:
            experiment = simulation(design, n, **grid["coefficients"])
            start = time.perf_counter()
            for method in grid["methods"]:
                experiment.p_values(method, effects, **settings)
            fast += time.perf_counter() - start
            batch = experiment.samples(np.random.default_rng(0), 1)
            sample, count = (
                Sample(batch.y[0], batch.cell[0], None),
                len(effects) * grid["replications"],
            )
            for method in "dual", "single":
                loop = partial(
                    with_scipy.p_value, method, sample, grid["draws"], best_batch(method, sample)
                )
                slow, tests = slow + count * seconds(loop, budget=0.15), tests + count
    yield ["permutation tests", "didperm, five methods (s)", "SciPy, two methods (s)", "ratio"]
    yield [f"{tests:,}", f"{fast:.0f}", f"{slow:,.0f}", f"{slow / fast:.0f}×"]


def growth() -> Iterable[list[str]]:
    yield ["method", "10⁴ → 10⁵ rows", "10⁵ → 10⁶ rows", "4,999 → 49,999 draws, 10⁴ rows"]
    samples = [normal_sample(10**k) for k in (4, 5, 6)]
    for method in TIMED:
        small, middle, large = (seconds(partial(ours, method, sample)) for sample in samples)
        longer = seconds(partial(ours, method, samples[0], 49_999))
        ratios = middle / small, large / middle, longer / small
        yield [f"`{method}`", *(f"{ratio:.1f}×" for ratio in ratios)]


def cost(method: str, n: int, clusters: int | None) -> str:
    sample, start = normal_sample(n, clusters), time.perf_counter()
    assert run(method, sample).p_value is not None
    took = time.perf_counter() - start
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MB, {took:.1f} s"


def memory() -> Iterable[list[str]]:
    """Each in a process of its own, whose peak is then that of one test."""
    yield ["method", "1,000,000 rows", "60,000 in 6 clusters", "200,000 in 100,000 clusters"]
    designs = (1_000_000, None), (60_000, 6), (200_000, 100_000)
    with ProcessPoolExecutor(1, get_context("forkserver"), max_tasks_per_child=1) as pool:
        for method in (name for name in METHODS if name not in FOR_OTHER_SAMPLES):
            yield [f"`{method}`", *(pool.submit(cost, method, *d).result() for d in designs)]


def main() -> None:
    print(hardware(), f"BLAS threads: {os.getenv('OPENBLAS_NUM_THREADS', 'not limited')}")
    for table in one_test, whole_call, whole_simulation, growth, memory:
        print_table(table())


if __name__ == "__main__":
    main()
