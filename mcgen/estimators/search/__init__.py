"""Fits a SciPy family or a user's own, by a numerical search in NumPy.

It fits real data, and the replicates that the compiled search of `traced.py` cannot.

A goodness-of-fit test must refit every simulated sample by the same rule as the data. SciPy's own
`fit` takes one sample at a time, and starts from a guess that depends on the units. This search
standardises each sample, and fits a batch of them together. Each sample of a batch is a *lane*.

| Module | What it holds |
|---|---|
| `maximum` | The estimator and its starting points. Read this first. |
| `objective` | The functions that are maximised. |
| `coordinates` | The coordinates in which that is done. |
| `optimiser` | Newton's method and the Nelder-Mead simplex, for many starts at once. |
| `outline` | What is known of the family's support, and the calls to its functions. |
| `shapes` | The valid values of the family's shape parameters. |
| `plateau` | Where to start, if the family is all but at one of its limits. |
| `cost` | The measure by which a family is too slow to fit. |
"""
