"""Time this tree and an earlier release in turns, for run.py.

The release is installed from git into a scratch folder, and each version runs in its own process.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

RELEASE = "d9e345c"
HERE = Path(__file__).resolve().parent


@contextlib.contextmanager
def installed() -> Iterator[dict[str, dict[str, str]]]:
    """Install the release. Yields the environment variables that select it, and this tree."""
    with tempfile.TemporaryDirectory() as folder:
        source = f"git+{HERE.parent.as_uri()}@{RELEASE}"
        install = ["-m", "pip", "install", "--quiet", "--no-deps", "--target", folder, source]
        subprocess.run([sys.executable, *install], check=True, capture_output=True)
        # Without PYTHONSAFEPATH, the working folder's mcgen would come first.
        yield {"old": {"PYTHONPATH": folder, "PYTHONSAFEPATH": "1"}, "new": {}}


@contextlib.contextmanager
def timer(environment: dict[str, str]) -> Iterator[Callable[[str], float]]:
    """Start routes.py in this environment. Yields a function that makes it time a named case."""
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
    """Return the microseconds for a replicate, by case, version and round, after a warm-up."""
    times = {route: {name: [] for name in environments} for route in routes}
    with contextlib.ExitStack() as stack:
        timers = {name: stack.enter_context(timer(each)) for name, each in environments.items()}
        for route in routes:
            for _ in range(rounds + 1):
                for name, time_route in timers.items():
                    times[route][name].append(time_route(route))
    return {route: {name: t[1:] for name, t in each.items()} for route, each in times.items()}
