"""Tables of counts as pandas saves them."""

import gzip
import io

import pandas as pd

from exporters.common import Samples, Saved

COUNTS = {"first": {"001": 7, "110": 3}, "zweite Größe": {"000": 1, "011": 9}}


def samples() -> Samples:
    rows = [(name, outcome, count) for name, counts in COUNTS.items() for outcome, count in counts.items()]
    table, expected = pd.DataFrame(rows, columns=["name", "outcome", "count"]), list(COUNTS.values())
    yield Saved("pandas-table.csv.gz", gzip.compress(table.to_csv().encode()), expected)
    workbook = io.BytesIO()
    table.to_excel(workbook, startrow=2)
    yield Saved("pandas-book.xlsx", workbook.getvalue(), expected)
