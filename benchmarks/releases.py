"""This tree beside the last release, which is installed from git into a scratch folder."""

import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

RELEASE = "9364dae"
HERE = Path(__file__).resolve().parent


@contextlib.contextmanager
def installed() -> Iterator[dict[str, dict[str, str]]]:
    """The environment in which a fresh Python imports each of the two."""
    with tempfile.TemporaryDirectory() as folder:
        source = f"git+{HERE.parent.as_uri()}@{RELEASE}"
        install = ["-m", "pip", "install", "--quiet", "--no-deps", "--target", folder, source]
        subprocess.run([sys.executable, *install], check=True, capture_output=True)
        # Without the second, the working folder's mcgen would come first.
        yield {"old": {"PYTHONPATH": folder, "PYTHONSAFEPATH": "1"}, "new": {}}


@contextlib.contextmanager
def timer(environment: dict[str, str]) -> Iterator[Callable[[str], float]]:
    """A function that has a waiting process time one of the routes."""
    with subprocess.Popen(
        [sys.executable, HERE / "routes.py"], env=os.environ | environment, text=True,
        stdin=subprocess.PIPE, stdout=subprocess.PIPE,
    ) as process:  # fmt: skip

        def time_route(name: str) -> float:
            print(name, file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield time_route


def turns(
    environments: dict[str, dict[str, str]], routes: list[str], rounds: int
) -> dict[str, dict[str, list[float]]]:
    """Microseconds a replicate by route and release, in each round after one to warm up."""
    times = {route: {name: [] for name in environments} for route in routes}
    with contextlib.ExitStack() as stack:
        timers = {name: stack.enter_context(timer(each)) for name, each in environments.items()}
        for route in routes:
            for _ in range(rounds + 1):
                for name, time_route in timers.items():
                    times[route][name].append(time_route(route))
    return {route: {name: t[1:] for name, t in each.items()} for route, each in times.items()}
