"""The command line. It parses and prints; whatever it can do, the library can do."""

import atexit
import contextlib
import gc
import importlib
import io
import sys
from typing import Any

import click

from ..errors import InputError, SimulationError
from ..version import STREAM_VERSION, __version__
from .output import note

# Each command's module, which is imported only for that command.
_MODULES = {
    "test": "verdicts", "compare": "verdicts", "critical": "critical", "pvalue": "critical",
    "table": "critical", "show": "critical", "reproduce": "reproduce", "power": "studies",
    "bench": "studies",
}  # fmt: skip


class _Commands(click.Group):
    """Turns the errors that mcgen raises on purpose into a message and an exit status."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # Click suggests a spelling from the commands that it has.
        for name in [cmd_name] if cmd_name in _MODULES else _MODULES:
            self.add_command(getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name))
        return super().get_command(ctx, cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except InputError as error:
            message, status = f"Error: {error}", 2
        except SimulationError as error:
            message, status = f"Error: {error}", 1
        except MemoryError:
            message, status = "Error: out of memory. Try fewer --jobs, or a smaller design.", 1
        except KeyboardInterrupt:
            message, status = "Interrupted. The same command goes on from what was saved.", 130
        with contextlib.suppress(OSError):
            note(message)
        ctx.exit(status)


def run() -> None:
    """The program. Collecting garbage among the libraries' modules is a fifth of a short run."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    main(prog_name="mcgen")


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message=f"mcgen %(version)s, stream version {STREAM_VERSION}")
def main() -> None:
    """Critical values and goodness-of-fit tests, for any censoring pattern.

    \b
    mcgen test failures.csv --dist weibull
    mcgen critical -s ks,ad --n 15 --ranks 1-12
    """
