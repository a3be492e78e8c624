"""Invented counts, and short ways to put them in a file."""

import io

import numpy as np
import pandas as pd

DAYS = pd.date_range("2020-03-05", periods=30)
CASES = np.random.default_rng(1).poisson(900 + 600 * np.sin(np.arange(30) / 5))
DEATHS = np.random.default_rng(2).poisson(12, 30)


def table(header, *rows, days=DAYS):
    """Each row is a template for one place, filled in for every day."""
    columns = zip(days, CASES, CASES.cumsum(), DEATHS, DEATHS.cumsum(), strict=False)
    lines = [
        row.format(i=i, t=t, day=t.date(), c=c, C=total, d=d, D=dead, other=3 * c + i)
        for i, (t, c, total, d, dead) in enumerate(columns)
        for row in rows
    ]
    return "\n".join([header, *lines, ""])


def daily(counts, header="new_cases", first="2021-01-04", step=1):
    """One column of counts, where None is a blank. The first day is a Monday."""
    days = pd.date_range(first, periods=len(counts), freq=f"{step}D")
    cells = ["" if count is None else count for count in counts]
    return f"date,{header}\n" + "".join(
        f"{day.date()},{cell}\n" for day, cell in zip(days, cells, strict=True)
    )


def flagged(counts, word):
    return counts["date"][counts["flag"].str.contains(word)].dt.strftime("%Y-%m-%d").tolist()


def as_parquet(text):
    from arro3.core import Array, DataType, Table
    from arro3.io import write_parquet

    cells, file = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False), io.BytesIO()
    columns = {name: Array(cells[name].tolist(), DataType.string()) for name in cells}
    write_parquet(Table.from_pydict(columns), file)
    return file.getvalue()
