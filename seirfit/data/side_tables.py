"""Small tables that go with the counts: a column of values by date, or the rounds of a survey."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from seirfit.data.places.names import words
from seirfit.data.read.account import Account
from seirfit.data.read.chosen_rows import data_rows, rows_where
from seirfit.data.read.dates.composed import holds_dates
from seirfit.data.read.dates.spellings import SET_ORDER, parse_dates
from seirfit.data.read.files.table_file import read_grid
from seirfit.data.read.grid import Grid
from seirfit.data.read.numbers import parse_amounts
from seirfit.data.settings import ReadOptions
from seirfit.errors import SeirfitError

_ONE_PLACE = "Keep one place and group with where, such as where: {state: VA}."


def read_dated_column(
    path: Path, column: str, date_column: str | None, where: Mapping[str, Any]
) -> pd.Series:
    """The known values, by date, in order."""
    grid = _grid(path, where)
    dated = [at for at in grid.positions if holds_dates(grid, at)]
    if not date_column and len(dated) != 1:
        raise SeirfitError(f"Say which column of {path} holds the dates, with date_column.")
    dating, valued = grid.find(date_column) if date_column else dated[0], grid.find(column)
    grid = data_rows(grid, dating, [valued])
    dates, numbers = _dates(grid, [dating]), parse_amounts(grid.column(valued), grid.origin)
    known = pd.DataFrame({"date": dates, "value": numbers}).dropna().drop_duplicates()
    if known.empty:
        raise SeirfitError(f"{path} has no number in the column '{column}'.")
    if len(repeated := known[known["date"].duplicated()]):
        day, line = repeated["date"].iloc[0], repeated.index[0]
        raise SeirfitError(f"{path}:{line}: a second value for {day:%Y-%m-%d}. {_ONE_PLACE}")
    return known.set_index("date")["value"].sort_index()


def read_surveys(path: Path, where: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Rows with `start`, `end`, and `share` or `percent` with `lower` and `upper`, or `tested`."""
    grid = _grid(path, where)
    headers = {" ".join(words(header)): at for at, header in enumerate(grid.headers)}
    start, end = grid.find("start"), grid.find("end")
    grid = data_rows(grid, start, [at for at in grid.positions if at != start])
    days, rounds = _dates(grid, [start, end]).dt.date, len(grid.cells)
    table = pd.DataFrame({"start": days.iloc[:rounds], "end": days.iloc[rounds:]})
    if len(repeated := table[table.duplicated()]):
        raise SeirfitError(f"{path}:{repeated.index[0]}: these dates come twice. {_ONE_PLACE}")
    scale = 100 if "percent" in headers and "share" not in headers else 1
    for name in ("share", "percent", "lower", "upper", "positive", "tested"):
        if name in headers:
            numbers = parse_amounts(grid.column(headers[name]), grid.origin)
            is_count = name in ("positive", "tested")
            key = "share" if name == "percent" else name
            table[key] = table.get(key, numbers if is_count else numbers / scale)
    if not {"share", "positive"} & set(table):
        raise SeirfitError(f"{path} needs a column called share, percent or positive.")
    measured = table.dropna(subset="share" if "share" in table else "positive")
    rows = measured.replace({np.nan: None}).to_dict("records")
    return [{str(key): each for key, each in row.items() if each is not None} for row in rows]


def _grid(path: Path, where: Mapping[str, Any]) -> Grid:
    options = ReadOptions.model_validate({"where": where})
    grid = read_grid(path.expanduser(), options)
    return rows_where(grid, options, Account())


def _dates(grid: Grid, positions: list[int]) -> pd.Series:
    """One column after another. Together they settle the order of day and month."""
    try:
        return parse_dates(pd.concat([grid.column(at) for at in positions]), grid.origin)
    except SeirfitError as error:
        # These tables have no setting for the order.
        raise SeirfitError(str(error).replace(SET_ORDER, "Write dates as 2021-02-28.")) from None
