"""The options that shape the picture of a data file, and the checks that come before any work."""

from typing import Any

import click

from ..errors import InputError
from ..reader.groups import Groups
from . import output, reading
from .options import OUTPUT
from .reading import Data

title = OUTPUT.option("--title", metavar="TEXT", help="A title for the figure of --plot.")
panel = OUTPUT.option(
    "--panel", type=click.Choice(["probability", "edf", "pp", "null"], case_sensitive=False),
    help="Draw only this panel of the figure of --plot.",
)  # fmt: skip
no_band = OUTPUT.option(
    "--no-band", is_flag=True, help="Leave the shaded band of the test of fit out of the figure."
)


def read(given: dict[str, Any], plot: str | None, overwrite: bool, **look: Any) -> Data | Groups:
    """Read the file, and refuse a --plot that could not be drawn or saved.

    `look` has the values of the options that mean nothing without --plot.
    """
    for flag, value in look.items():
        if value and not plot:
            raise InputError(f"--{flag.replace('_', '-')} is for a figure: give --plot FILE too")
    if given["by"] and look.get("panel") not in (None, "probability"):
        raise InputError("groups share only the probability plot: choose one group with --where")
    output.check_picture(plot, overwrite)
    data = reading.read(given)
    if plot and isinstance(data, Groups):
        from ..plot.groups import check_few_enough

        check_few_enough(data)
    return data
