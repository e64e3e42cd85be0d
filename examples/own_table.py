"""Make a table and a plot of power for a family, an estimator and a statistic of your own.

The script prints the table, and writes own_table.tex and own_power.png. The command line can use
the three definitions too, as in ``--dist examples/own_table.py:frechet``.
"""

from pathlib import Path

import numpy as np

import mcgen


@mcgen.family(support=(0, np.inf), shape=(0, np.inf), scale=(0, np.inf))
def frechet(x, shape, scale):
    return np.exp(-((x / scale) ** -shape))


@mcgen.estimator
def least_squares(x, *, n, ranks):
    """Fit a line to the probability plot, with the positions rank / (n + 1)."""
    y, logs = -np.log(-np.log(ranks / (n + 1))), np.log(x)
    centred = y - y.mean(axis=1, keepdims=True)
    slope = (centred * logs).sum(axis=1) / (centred * y).sum(axis=1)
    return {"shape": 1 / slope, "scale": np.exp(logs.mean(axis=1) - slope * y.mean(axis=1))}


@mcgen.statistic(tail="both")
def trend(z, *, at_risk):
    """The mean of the scaled total times on test, which is 1/2 if the fitted hazard is right."""
    totals = (at_risk * np.diff(-np.log1p(-z), prepend=0)).cumsum(axis=1)
    return totals[:, :-1].mean(axis=1) / totals[:, -1]


def main():
    schemes = [[20] + [0] * 9, [2] * 10, [0] * 9 + [20], [1] * 20, [0] * 19 + [20]]
    designs = [mcgen.Design.progressive(removals) for removals in schemes]
    statistics, levels = [trend, "ad_expected"], [0.1, 0.05, 0.01]

    # The null is the same at every shape, but mcgen does not know that, and asks for one.
    options = {"dist": frechet, "at": {"shape": 1}, "alpha": levels, "replicates": 10**5}
    by_likelihood = mcgen.make_table(statistics, designs, **options)
    by_line = mcgen.make_table(statistics, designs, estimator=least_squares, **options)
    print(by_likelihood.export("markdown"), by_line.export("markdown"), sep="\n")
    latex = [table.export("latex") for table in (by_likelihood, by_line)]
    Path("own_table.tex").write_text("\n\n".join(latex), "utf-8")

    results = mcgen.power(
        statistics, designs[3:], dist=frechet, estimator=least_squares, replicates=20_000,
        against=("gamma", {"shape": [0.5, 1, 1.5, 2, 3, 4, 6, 8], "scale": 1}),
    )  # fmt: skip
    mcgen.plot.power_curves(results).figure.savefig("own_power.png", dpi=150)


if __name__ == "__main__":
    main()
