"""The plan of the run, and the functions that the rules share."""

import atexit
import os
import sys
from pathlib import Path

# A checkout runs its own code, whichever copy of the package is installed.
if (source := Path(workflow.basedir, "workflow")).joinpath("didperm").is_dir():
    sys.path.insert(0, str(source))
    os.environ.update(PYTHONPATH=os.pathsep.join([str(source), os.getenv("PYTHONPATH", "")]).rstrip(os.pathsep))

from didperm.datasets.sources import load_sources, sha256_of
from didperm.errors import InputError
from didperm.methods.registry import METHODS, PAPER_METHODS, module_of
from didperm.pipeline import guard
from didperm.pipeline.fingerprint import fingerprint
from didperm.pipeline.plan import Plan
from didperm.pipeline.project import PROJECT
from didperm.pipeline.shell import flags, prepare_environment
from didperm.pipeline.supply import Supply

try:
    PLAN = Plan.of(config)
except InputError as error:
    sys.exit(f"didperm: {error}")

ENVIRONMENT = str(PROJECT / "envs/environment.yaml")
SOURCES = load_sources(PROJECT / "data/sources.yaml")
SUPPLY = Supply(SOURCES, PLAN.require_data, lambda name: checkpoints.download.get(dataset=name))

prepare_environment(PLAN.mirrors)


wildcard_constraints:
    dataset="|".join(SOURCES),
    analysis="|".join(PLAN.analyses) or "(?!)",
    method="|".join(METHODS),
    design="[A-Za-z0-9_-]+",
    n=r"\d+",
    part=r"\d+",


onstart:
    or_stop(guard.hold)


def or_stop(action, *arguments):
    """Bad input ends the run with its message, and no traceback."""
    try:
        return action(*arguments)
    except InputError as error:
        sys.exit(f"didperm: {error}")


def buildable():
    """The plan less what needs a dataset that cannot be had. For input and params functions."""
    return PLAN.without(or_stop(SUPPLY.missing, PLAN.datasets))


def code(step, *modules):
    """For `params`: it changes whenever the code of the step, or of these modules, does."""
    return fingerprint(f"didperm.steps.{step}", *modules)


def method_code(step):
    return lambda wildcards: code(step, module_of(wildcards.method))


def memory(mb):
    """In MB, doubled at each retry."""
    return lambda wildcards, attempt: mb * 2 ** (attempt - 1)


def minutes(limit):
    """Tripled at each retry."""
    return lambda wildcards, attempt: limit * 3 ** (attempt - 1)


def raw_origin(wildcards):
    return flags(**or_stop(SUPPLY.demand, wildcards.dataset))


def after_download(wildcards):
    """No file, but Snakemake waits here for the addresses to be tried, if they need to be."""
    raw_origin(wildcards)
    return []


def table_checksum(wildcards):
    """A user's file can change and keep an old date, as when it is restored from a backup."""
    file = PLAN.analyses[wildcards.analysis].file
    if file and not Path(file).is_file():
        sys.exit(f"didperm: analyses.{wildcards.analysis}.file: there is no file {file!r}.")
    return file and sha256_of(Path(file))


def test_settings(wildcards):
    """A method that draws nothing takes no seed, so a new seed does not rerun it."""
    analysis = PLAN.analyses[wildcards.analysis]
    if "method" in wildcards.keys() and not METHODS[wildcards.method].random:
        return flags(alpha=analysis.alpha)
    return flags(draws=analysis.draws, seed=analysis.seed, alpha=analysis.alpha)


def simulation_parts():
    return -(-PLAN.simulation["replications"] // PLAN.simulation["replications_per_job"])


def simulation_settings(wildcards):
    grid, beyond = PLAN.simulation, PLAN.simulation["beyond"]
    draws = (beyond if beyond and wildcards.method in beyond["methods"] else grid)["draws"]
    start = int(wildcards.part) * grid["replications_per_job"]
    return flags(
        effects=grid["designs"][wildcards.design]["effects"],
        coefficients=grid["coefficients"],
        start=start,
        stop=min(start + grid["replications_per_job"], grid["replications"]),
        replications=grid["replications"],
        draws=draws if METHODS[wildcards.method].random else None,
        seed=PLAN.seed,
    )


def simulated_p_values(methods):
    return [
        f"results/simulation/p_values/{design}/{n}/{method}.{part}.npy"
        for design, grid in PLAN.simulation["designs"].items()
        for n in grid["sizes"]
        for method in methods
        for part in range(simulation_parts())
    ]


def simulation_grid(methods):
    designs, parts = PLAN.simulation["designs"], simulation_parts()
    return flags(designs=designs, methods=methods, parts=parts, alpha=PLAN.alpha)


def calibration_settings(wildcards):
    analysis = PLAN.analyses[wildcards.analysis]
    chosen = {key: PLAN.calibration[key] for key in ("effects", "replications", "draws")}
    return flags(**chosen, seed=analysis.seed, alpha=analysis.alpha)


def stress_sample(wildcards):
    analysis = PLAN.stress["designs"][wildcards.design].get("analysis")
    return f"results/empirical/{analysis}/sample.csv" if analysis else []


def stress_settings(wildcards):
    design = PLAN.stress["designs"][wildcards.design]
    return flags(
        design={key: value for key, value in design.items() if key != "title"},
        sample=stress_sample(wildcards) or None,
        replications=PLAN.stress["replications"],
        draws=PLAN.stress["draws"] if METHODS[wildcards.method].random else None,
        seed=PLAN.seed,
        alpha=PLAN.alpha,
    )


def paper_results(wildcards):
    plan = buildable()
    for name, analysis in plan.analyses.items():
        methods = [method for method in analysis.methods if method in PAPER_METHODS]
        yield from (f"results/empirical/{name}/{method}.json" for method in methods)
    if plan.subsampling:
        yield "results/subsampling/rates.csv"
    if plan.simulation:
        yield "results/simulation/rates.csv"


def beyond_results(wildcards):
    plan = buildable()
    for name, analysis in plan.analyses.items():
        yield from (f"results/empirical/{name}/{method}.json" for method in analysis.methods)
        yield f"results/pretrend/{name}.json"
        if plan.calibration:
            yield f"results/beyond/calibration/{name}.json"
    if plan.simulation and plan.simulation["beyond"]:
        yield "results/beyond/simulation/rates.csv"
    if plan.stress:
        yield "results/beyond/stress/rates.csv"


def closing_lines():
    """Printed at exit, since Snakemake calls no hook when there was nothing to do."""
    if workflow.scheduler is None or workflow.dryrun or any(workflow.dag.needrun_jobs()):
        return
    print(*SUPPLY.notices(), sep="\n", file=sys.stderr)


if workflow.is_main_process:
    guard.recover()
    atexit.register(closing_lines)
