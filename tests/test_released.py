"""What each release made public stays: names, arguments, attributes, flags and JSON keys.

`python tests/test_released.py` prints the surface of the installed release. Each fixture is that
output for one release, and is never regenerated.
"""

import dataclasses
import inspect
import json
import typing
from pathlib import Path

import pytest
from click.testing import CliRunner

import mcgen
from mcgen.cli import main

TESTS = Path(__file__).parent
DATA = TESTS.parent / "examples" / "lifetimes.txt"
COMMANDS = {
    "critical": "critical --n 10",
    "test": f"test {DATA} --dist exponential -s ks,stephens,chisquare --replicates 1000",
    "compare": f"compare {DATA} --dist exponential,weibull --replicates 1000",
    "power": "power --n 10 --against beta:a=2,b=2 --replicates 1000",
    "table": "table -s g --n 5 --replicates 1000",
    "reproduce": "reproduce chen2014 --replicates 10000",
    "bench": "bench -s g --n 5 --replicates 100",
}
# Their constructors take internal values: users get them from functions and class methods.
MADE_BY_MCGEN = ("Design", "Sample", "Table", "NullDistribution")
DOCUMENTED = {
    "Design": (
        "n", "observed", "complete", "ranks", "progressive", "type1", "multiple", "truncated",
    ),
    "Sample": (
        "values", "n", "notes", "observed", "complete", "ranks", "progressive", "type1", "multiple",
        "censored", "truncated",
    ),
}  # fmt: skip


def arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind == each.VAR_KEYWORD:
            options = typing.get_args(each.annotation)[0]  # no TypedDict, if any names will do
            for key in getattr(options, "__annotations__", ()):
                yield from (f"{name}({key}=)", f"{name}({key} is optional)")
        else:
            yield f"{name}({each.name}=)"
            if each.kind != each.KEYWORD_ONLY:
                yield f"{name}({each.name} at {place})"
            if each.default is not each.empty:
                yield f"{name}({each.name} is optional)"


def members(name, kind):
    fields = (
        [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    for member in DOCUMENTED.get(name) or [m for m in (*dir(kind), *fields) if m[0] != "_"]:
        if member in fields or hasattr(kind, member):
            yield f"{name}.{member}"
            if inspect.isroutine(method := getattr(kind, member, None)):
                yield from arguments(f"{name}.{member}", method)


def surface():
    plots = {f"plot.{name}": getattr(mcgen.plot, name) for name in mcgen.plot.__all__}
    for name, public in ({name: getattr(mcgen, name) for name in mcgen.__all__} | plots).items():
        yield name
        if inspect.isclass(public) and issubclass(public, Exception):
            yield from (f"{name} is {base.__name__}" for base in public.__mro__)
        elif inspect.isclass(public):
            yield from members(name, public)
            yield from () if name in MADE_BY_MCGEN else arguments(name, public)
        elif callable(public):
            yield from arguments(name, public)
    for name in main.list_commands(None):
        command = main.get_command(None, name)
        for option in command.params:
            flags = [flag for flag in option.opts if flag.startswith("-")]
            yield from (f"mcgen {name} {flag}" for flag in flags)
            for choice in getattr(option.type, "choices", ()):
                yield f"mcgen {name} {flags[0]} {choice}"
    for name, line in COMMANDS.items():
        printed = CliRunner().invoke(main, [*line.split(), "--format", "json"]).stdout
        yield from (f"JSON of {name}: {key}" for record in json.loads(printed) for key in record)


@pytest.mark.parametrize("release", ["9364dae", "d9e345c"])
def test_nothing_public_has_changed(release):
    released = (TESTS / "fixtures" / f"public-{release}.txt").read_text("utf-8").splitlines()
    assert sorted(set(released) - set(surface())) == []


if __name__ == "__main__":
    print("\n".join(dict.fromkeys(surface())))
