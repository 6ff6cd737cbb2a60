"""The commands. Each loads its libraries when it runs, so that `--help` is quick."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import didperm
from didperm.cli import options
from didperm.cli.options import Format, option, with_options
from didperm.cli.output import say, show, warn
from didperm.cli.plots import check_plots
from didperm.cli.progress_bar import progress_bar
from didperm.cli.vary import variants_of
from didperm.errors import InputError
from didperm.methods.registry import METHODS, check_methods
from didperm.progress import reporting
from didperm.settings import CalibrateSettings, CompareSettings, InferSettings, as_list, is_given

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(asked: bool) -> None:
    if asked:
        print(f"didperm {didperm.__version__}")
        raise typer.Exit


@app.callback()
def didperm_(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Permutation tests for difference-in-differences on small or lopsided data.

    \b
    Examples:
      didperm infer sales.csv --outcome revenue --group pilot --time after
      didperm compare sales.csv --outcome revenue,visits --group pilot --time after
      didperm calibrate sales.csv --outcome revenue --group pilot --time after
      didperm init package sales.csv --outcome revenue --group pilot --time after
      didperm rebuild --cores 2
      didperm verify
    """


@app.command()
@with_options(InferSettings)
def infer(
    file: options.File,
    format: options.Output = Format.text,
    plot: Annotated[Path | None, option("FILE", "Draw the null distributions.")] = None,
    plot_trend: Annotated[Path | None, option("FILE", "Draw the groups' means over time.")] = None,
    plot_events: Annotated[
        Path | None, option("FILE", "Draw the event study. Needs --unit.")
    ] = None,
    plot_sensitivity: Annotated[
        Path | None, option("FILE", "Draw the sensitivity to trends. Needs --trend-bounds.")
    ] = None,
    **settings: Any,
) -> None:
    """Estimate an effect, and test whether it is real.

    Lists are comma-separated. A plot's name ends in .pdf, .png or .svg. Results go to standard
    output, and warnings to standard error.

    \b
    Examples:
      didperm infer sales.csv --outcome revenue --group arm --treated pilot \\
          --time week --post-from 2024-03-01 --cluster store
      didperm infer states.csv --outcome rate --unit state --time year --first-treated adopted \\
          --covariates income,urban --weights population --plot-events events.pdf
      didperm infer survey.dta --outcome wage --group nj --time wave --post 2 --format latex
      didperm infer trends.xlsx --wide ours,theirs --time day --post-from 2020-06-03 --plot null.pdf
    """
    check_plots(file, plot, plot_trend, plot_events, plot_sensitivity)
    if plot_events and settings["unit"] is None:
        raise InputError("--plot-events needs the column of units: set --unit.")
    if plot_sensitivity and not is_given(settings["trend_bounds"]):
        raise InputError("--plot-sensitivity needs bounds: set --trend-bounds, as in 0.5,1,2.")
    methods = settings["methods"]
    if plot and methods and not any(METHODS[m].random for m in check_methods(as_list(methods))):
        raise InputError("--plot needs a resampling method, such as dual or studentized.")
    with progress_bar("Estimating") as progress:
        inference = didperm.infer(file, progress=progress, **settings)
    show(inference, format)
    if plot_trend:
        inference.plot_trend(plot_trend)
    if plot:
        inference.plot(plot)
    if plot_events:
        inference.plot_events(plot_events)
    if plot_sensitivity:
        inference.plot_sensitivity(plot_sensitivity)


@app.command()
@with_options(CompareSettings)
def compare(
    file: options.File,
    vary: options.Vary = None,
    format: options.Output = Format.text,
    plot: Annotated[Path | None, option("FILE", "Draw the forest plot.")] = None,
    **settings: Any,
) -> None:
    """Set outcomes and specifications side by side.

    The first variant is the study itself, called main. Each --vary adds one, in which SETTING=
    unsets a setting. A value replaces main's whole, also that of keep, drop or covariates. With no
    --vary it runs the usual ones that apply, and with --vary main no other. Each gets its
    recommended test alone: for the results of --methods, --by and --trend-bounds, use infer.

    \b
    Examples:
      didperm compare states.csv --outcome deaths,injuries --unit state --time year \\
          --first-treated adopted --weights population --plot forest.pdf
      didperm compare states.csv --outcome deaths --unit state --time year \\
          --first-treated adopted --weights population --format latex \\
          --vary weights= --vary 'estimator=imputation;covariates=income,urban'
    """
    check_plots(file, plot)
    variants = variants_of(vary) if vary else None
    with progress_bar("Comparing") as progress:
        comparison = didperm.compare(file, variants=variants, progress=progress, **settings)
    show(comparison, format)
    if plot:
        comparison.plot(plot)


@app.command()
@with_options(CalibrateSettings)
def calibrate(
    file: options.File,
    format: options.Output = Format.text,
    plot: Annotated[Path | None, option("FILE", "Draw the sizes and power.")] = None,
    **settings: Any,
) -> None:
    """Simulate each test's true size and power on your design.

    \b
    Example:
      didperm calibrate sales.csv --outcome revenue --group arm --treated pilot \\
          --time week --post-from 2024-03-01 --cluster store --effects 0,50,100
    """
    check_plots(file, plot)
    with progress_bar("Simulating", at_once=True) as progress:
        calibration = didperm.calibrate(file, progress=progress, **settings)
    show(calibration, format)
    if plot:
        calibration.plot(plot)


@app.command()
@with_options(CompareSettings)
def init(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new or empty folder.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The data, as for infer.")],
    vary: options.Vary = None,
    **settings: Any,
) -> None:
    """Check a study, and write its replication package.

    The folder gets a copy of the data, config.yaml, didperm itself with pins for all that it
    needs, and a README.md for a data editor. Nothing is overwritten. Several outcomes and --vary
    are as in compare, but with no --vary there are no variants.

    \b
    Example:
      didperm init package states.csv --outcome rate --unit state --time year \\
          --first-treated adopted
      didperm rebuild --directory package
    """
    from didperm.replication.deposit.folder import create

    with progress_bar("Checking the study") as progress, reporting(progress):
        warnings = create(folder, file, settings, variants_of(vary or []))
    warn(warnings)
    rebuild = shlex.join(["didperm", "rebuild", "--directory", str(folder)])
    say(f"Wrote {folder}, with a copy of the whole data file. Build its results with: {rebuild}")
    say(f"Then complete each place marked FILL IN in {folder / 'README.md'}.")


class _PassesArgumentsOn(TyperCommand):
    """Keeps "--", which the parser would swallow, and which ends a list for Snakemake."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        end = args.index("--") if "--" in args else len(args)
        ctx.args = [*super().parse_args(ctx, args[:end]), *args[end:]]
        return ctx.args


@app.command(
    cls=_PassesArgumentsOn,
    options_metavar="[--directory DIR] [ARGUMENTS FOR SNAKEMAKE]",
    context_settings={
        "allow_extra_args": True,
        "ignore_unknown_options": True,
        "help_option_names": ["--help"],
    },
)
def rebuild(
    context: typer.Context,
    directory: Annotated[
        Path, typer.Option(metavar="DIR", help="Where config.yaml is, and results/ goes.")
    ] = Path(),
) -> None:
    """Rebuild the paper, or the studies in your config.yaml.

    \b
    Examples:
      didperm rebuild --directory replication --cores 2
      didperm rebuild --dry-run
    """
    from didperm.replication.pipeline.rebuild import rebuild as run_snakemake

    run_snakemake(directory, context.args)


@app.command()
def verify(
    results: Annotated[Path, typer.Argument(help="The results folder.")] = Path("results"),
) -> None:
    """Check a results folder against its manifest. The status is 1 if anything differs.

    \b
    Example:
      didperm verify replication/results
    """
    from didperm.replication.pipeline import manifest

    found = manifest.verify(results)
    for name in found.absent_inputs:
        print(f"not checked, as this input is not here: {name}")
    print(*found.faults or [f"All {found.checked} files match the manifest."], sep="\n")
    raise typer.Exit(1 if found.faults else 0)
