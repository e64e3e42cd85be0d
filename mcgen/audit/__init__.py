"""Checks a printed table of critical values, figure by figure, against a fresh simulation.

A figure is one printed critical value. `api.reproduce` takes these steps, each in its own file:

1. `document` reads the table's file into cells.
2. `figures` finds the figures among them, each with the labels of its row and column, such as n
   and alpha. `labels` reads the words and numbers in a single cell.
3. `cases` works out which statistic, model, design and level each figure is for, from its labels
   and the user's `options`. It leaves the model to `scenarios`, and the design to `censoring`.
4. `nulls` gets the null distributions, by simulation or, for n = ∞, from `suprema` and `limits`.
5. `judge` compares each figure with the value that it should have.
6. `diagnosis` looks for a common cause of the disagreements.
7. `result` holds the findings, and writes the corrected table, through `workbook` for Excel.

`catalogue` lists the published tables that come with mcgen.
"""

from .api import reproduce
from .catalogue import LAYOUTS, PUBLICATIONS
from .result import Audit

__all__ = ["LAYOUTS", "PUBLICATIONS", "Audit", "reproduce"]
