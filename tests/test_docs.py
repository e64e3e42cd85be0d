"""The examples in the README, the docs, the docstrings and examples/ all run as written."""

import doctest
import importlib
import pkgutil
import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from matplotlib.image import imread

import mcgen

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = [
    module.name
    for module in pkgutil.walk_packages(mcgen.__path__, "mcgen.")
    if module.name != "mcgen.__main__"
]


def blocks(page, language):
    """Return the text of each of the page's code blocks in this language."""
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def anchors(page):
    """Return the names by which a link can point to the page's headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def failures(test):
    """Run a doctest with mcgen's public names in scope, and count the examples that fail."""
    test.globs |= {name: getattr(mcgen, name) for name in mcgen.__all__} | {"Path": Path}
    return doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page(page, cli, monkeypatch):
    shutil.copytree(ROOT / "examples", "examples")
    monkeypatch.setenv("MCGEN_CACHE_MB", "0")
    for block in blocks(page, "console"):
        for line, shown in re.findall(r"^\$ mcgen (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            printed = cli(shlex.split(line)).stdout
            assert not shown or doctest.OutputChecker().check_output(
                shown, printed, doctest.ELLIPSIS
            ), printed
    session = "".join(blocks(page, "pycon"))
    assert not failures(doctest.DocTestParser().get_doctest(session, {}, page.name, None, 0))
    # Each picture in docs/ must be one that the page's own examples have just drawn. Only the size
    # is compared, because the pixels depend on the version of matplotlib.
    for link in re.findall(r"!\[.*\]\((.*)\)", page.read_text("utf-8")):
        picture = (page.parent / link).resolve()
        if picture.parent.name == "docs":
            assert imread(picture).shape == imread(picture.name).shape


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            assert anchor in anchors(target)


def test_the_own_table_shows_the_code_that_it_runs():
    shown = blocks(ROOT / "docs" / "example-own-table.md", "python")
    script = (ROOT / "examples" / "own_table.py").read_text("utf-8")
    assert [block in script for block in shown] == [True] * 3


def test_the_citation_is_of_this_version():
    assert f"\nversion: {mcgen.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_docstrings():
    finder = doctest.DocTestFinder()
    tests = [test for name in MODULES for test in finder.find(importlib.import_module(name))]
    assert sum(bool(test.examples) for test in tests) > 20
    assert [test.name for test in tests if failures(test)] == []


def test_the_reference_lists_every_public_name():
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in mcgen.__all__ if not re.search(rf"`{name}[`(]", text)] == []


@pytest.mark.parametrize(
    ("script", "words"),
    [("custom_pattern", "1.2442"), ("censored_power", "50%"), ("own_table", "least_squares")],
)
def test_an_example(script, words, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [script, "2000"])
    runpy.run_path(str(ROOT / "examples" / f"{script}.py"), run_name="__main__")
    assert words in capsys.readouterr().out
