"""The test function as a whole: how long its path is, and how it presents itself."""

import inspect
import pydoc
import sys
import typing
from pathlib import Path

import numpy as np
import pytest

import mcgen
import mcgen.kernels
from mcgen import Sample

X = np.sort(np.random.default_rng(1).weibull(1.5, 50))


def test_a_test_that_a_table_answers_enters_few_files():
    """A reader who follows the commonest test should have at most 31 files to open."""
    folders = tuple(str(Path(package.__file__).parent) for package in (mcgen, mcgen.kernels))
    mcgen.goodness_of_fit(X, "weibull")  # which imports, and reads the table
    entered = set()
    sys.setprofile(lambda frame, *_: entered.add(frame.f_code.co_filename))
    try:
        results = mcgen.goodness_of_fit(X, "weibull")
    finally:
        sys.setprofile(None)
    ours = sorted(name for name in entered if name.startswith(folders))
    assert {result.source for result in results.values()} == {"table"}
    assert inspect.getfile(inspect.unwrap(mcgen.goodness_of_fit)) in ours
    assert len(ours) <= 31, ours


@pytest.mark.parametrize(
    ("data", "known", "method"),
    [
        (X, None, "exact"),
        (Sample.type1(X[X < 1], 50, right=1), {"shape": 1.5, "scale": 1}, "exact"),
        (Sample.type1(X[X < 1], 50, right=1), None, "parametric double bootstrap"),
        (Sample.multiple(X[::2], X[1::2]), {"shape": 1.5, "scale": 1}, "conditional bootstrap"),
        (Sample.multiple(X[::2], X[1::2]), None, "conditional double bootstrap"),
        (Sample.complete(X[5:]).truncated(X[4]), None, "parametric bootstrap"),
        (Sample.intervals(X, X + 0.2), None, "multiplier bootstrap"),
    ],
)
def test_a_result_names_its_kind_of_bootstrap(data, known, method):
    null = mcgen.ad_test(data, "weibull", known_params=known, replicates=400).null
    assert null.method.endswith(f"; {method}")
    assert null.double_bootstrap == ("double" in method)


@pytest.mark.parametrize("name", [name for name in mcgen.__all__ if name.endswith("_test")])
def test_help_shows_the_arguments_with_their_true_defaults(name):
    function = getattr(mcgen, name)
    text = pydoc.render_doc(function, renderer=pydoc.plaintext)
    assert "known_params=None, estimator=None, alpha=0.05" in text
    call = inspect.signature(function).bind(X, "normal", replicates=400)
    call.apply_defaults()
    assert {"seed", "n_jobs", "resolution", "table"} <= call.kwargs.keys()
    assert function(*call.args, **call.kwargs) == function(X, "normal", replicates=400)


def test_results_that_are_rebuilt_still_have_a_verdict():
    results = mcgen.goodness_of_fit(X, "weibull", ["ks", "ad"])
    assert type(results)(dict(results)).verdict == results.verdict == results["ad"]


@pytest.mark.parametrize(
    "name", [name for name in mcgen.__all__ if inspect.isfunction(getattr(mcgen, name))]
)
def test_the_annotations_of_a_public_function_can_be_read(name):
    assert "return" in typing.get_type_hints(getattr(mcgen, name))
