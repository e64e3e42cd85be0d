"""The `mcgen` command. It only parses and prints: whatever it can do, the library can do.

The commands are in `verdicts` (test and compare), `fit`, `critical` (critical, pvalue, table and
show), `reproduce`, `power` and `bench`. Their options are declared in `options`, `reading` and
`designs`, read by `parsing`, and grouped in the help by `sections`. `report` and `by_group` word
the results of tests, `fit_report` those of `fit`, and `output` does the printing.
"""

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

# The module of each command, in the order of the help. To keep the start fast, a module is
# imported only when one of its commands is used.
_MODULES = {
    "test": "verdicts", "compare": "verdicts", "fit": "fit", "critical": "critical",
    "pvalue": "critical", "table": "critical", "show": "critical", "reproduce": "reproduce",
    "power": "power", "bench": "bench",
}  # fmt: skip


class _Commands(click.Group):
    """Loads commands on demand, and turns mcgen's own errors into a message and an exit status."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # An unknown name loads every command, so that click can suggest a spelling.
        for name in [cmd_name] if cmd_name in _MODULES else _MODULES:
            module = importlib.import_module(f".{_MODULES[name]}", __name__)
            self.add_command(getattr(module, name))
        return super().get_command(ctx, cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        from .output import note  # it imports NumPy, which should wait for the settings of `run`

        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except InputError as error:
            message, status = f"Error: {error}", 2
        except SimulationError as error:
            message, status = f"Error: {error}", 1
        except MemoryError:
            message = "Error: out of memory. Try fewer --jobs, or a smaller sample size."
            status = 1
        except KeyboardInterrupt:
            message = "Interrupted. Run the same command again to go on from what was saved."
            status = 130
        with contextlib.suppress(OSError):
            note(message)
        ctx.exit(status)


def run() -> None:
    """Run the command line. This is the entry point of the installed `mcgen` script."""
    # Collecting garbage among the libraries' modules would take a fifth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    main(prog_name="mcgen")


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message=f"mcgen %(version)s, stream version {STREAM_VERSION}")
def main() -> None:
    """Test a distribution, and find confidence bounds and critical values, under any censoring.

    \b
    Examples:
      mcgen test failures.csv --dist weibull
      mcgen fit failures.csv --dist weibull --quantile 0.1
      mcgen critical -s ks,ad --n 15 --ranks 1-12

    For the options of a command, give --help after its name, as in `mcgen test --help`.
    """
