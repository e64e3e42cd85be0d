"""Time default confidence bounds beside a default test of the same data. `make bench-bounds`.

No answer comes from the cache, the kernels are compiled already, and both cores may be used.
"""

import os
from functools import partial

os.environ["MCGEN_CACHE_MB"] = "0"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode

import numpy as np
from measure import child, race, ratios, summary
from scipy import stats
from waits import EXAMPLES, FAILURES, LIFETIMES

import mcgen


@mcgen.family(support=(0, np.inf), a=(0, np.inf), rate=(0, np.inf))
def exponentiated(x, a, rate):
    return (-np.expm1(-rate * x)) ** a


COMMANDS = {
    "Complete Weibull": (LIFETIMES, "--dist", "weibull"),
    "Weibull with suspensions": (FAILURES, "--dist", "weibull"),
    "Lognormal with three detection limits": (
        str(EXAMPLES / "wells.csv"), "--where", "Analyte=Arsenic", "--dist", "lognormal"
    ),
}  # fmt: skip
CALLS = {
    "Complete Weibull": (mcgen.read_data(LIFETIMES), "weibull"),
    "Weibull with suspensions": (mcgen.read_data(FAILURES), "weibull"),
    "GEV, n = 50": (stats.genextreme(-0.1).rvs(50, random_state=0), "gev"),
    "Gamma, n = 50": (stats.gamma(2).rvs(50, random_state=0), "gamma"),
    "Your own family, n = 50": (stats.exponweib(2, 1).rvs(50, random_state=0), exponentiated),
}


def row(name, test, fit):
    times = race({"test": (test, 1e9), "fit": (fit, 1e9)}, repeats=5)
    seconds = [f"{summary(times[each])['median']:.2g} s" for each in times]
    ratio = "{median:.1f} ({least:.1f} to {most:.1f})".format(
        **summary(ratios(times, "fit", "test"))
    )
    print("|", " | ".join([name, *seconds, ratio]), "|", flush=True)


def one_interval(data, dist):
    return mcgen.fit(data, dist).quantile(0.1)


if __name__ == "__main__":
    for name, arguments in COMMANDS.items():
        test = partial(child, "-m", "mcgen", "test", *arguments)
        fit = partial(child, "-m", "mcgen", "fit", *arguments, "--quantile", "0.1")
        row(f"Command: {name}", test, fit)
    for name, call in CALLS.items():
        row(f"Python: {name}", partial(mcgen.goodness_of_fit, *call), partial(one_interval, *call))
