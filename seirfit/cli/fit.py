"""`seirfit fit`: the files of one fit, without a config or Snakemake."""

import logging
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from seirfit.cli.fit_options import add_fit_arguments, fit_settings_from
from seirfit.cli.series_options import add_series_arguments, origin_from, series_from
from seirfit.models.declaration.loading import load_model


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--model", required=True, help="a built-in model, or a model file")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="for the results")
    add_fit_arguments(parser)
    add_series_arguments(parser)


def run(args: Namespace) -> None:
    model = load_model(args.model)
    settings = fit_settings_from(args)
    if settings.strata and settings.strata.column:
        args.read_group_by = [settings.strata.column]
    series = series_from(args)

    # Seconds of imports, which a mistake in the arguments should not have to wait for.
    from seirfit.analysis.results import FitSummary
    from seirfit.workflow.single import fit_into

    logging.basicConfig(format="%(message)s")
    logging.getLogger("seirfit").setLevel(logging.INFO)
    posterior = fit_into(args.out, model, series, settings, origin_from(args))
    for warning in FitSummary.read(args.out).warnings:
        print(warning, file=sys.stderr)
    print(f"{posterior.status}: {args.out / 'index.html'} {posterior.message}".strip())
