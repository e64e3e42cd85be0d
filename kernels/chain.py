"""A chain runs a simulation: it is a list of stages, run in turn on each batch of replicates.

A batch is LANES replicates. Typical stages draw the points, refit the law, and compute a statistic.
They talk through the buffers that they were bound to. If all are compiled, many batches run with no
Python in between. A part that is not compiled joins as a Python function: for each batch, for those
that a kernel could not finish, or for a whole chunk of batches.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from . import streams
from .compiler import Stage, bind
from .lanes import DOUBLE, Array, Precision, Routine, buffer, call, put, routine, row

_IN_PYTHON = 0  # stands for the address of a stage that is a Python function


@routine
def _drive(program: Array, batch: Array, place: Array, needs_python: Array) -> None:
    """Run every stage on each batch, until all are done or a Python function is due.

    Each row of `program` is the `layout` of one stage. The run goes on from `batch` and the stage
    `place[0]`, and leaves there how far it came. `place[1]` is the number of batches.
    """
    while batch[0] < place[1]:
        for stage in range(place[0], len(program)):
            if program[stage, 0] != _IN_PYTHON:
                result = program[stage, 2] + batch[0] * program[stage, 3]
                call(program[stage, 0], program[stage, 1], result)
            elif program[stage, 1] or needs_python[0]:
                place[0] = stage
                return
        batch[0], place[0] = batch[0] + 1, 0


@routine
def copy_rows(source: Array, target: Array) -> None:
    """Write all of `source` to the rows of `target`."""
    for j in range(len(source)):
        put(target, j, row(source, j))


@routine
def _keep(rows: Array, kept: Array, batch: Array, capacity: int) -> None:
    """Copy the current batch's rows into its place in `kept`."""
    for j in range(len(rows)):
        put(kept, j * capacity + batch[0], row(rows, j))


@routine
def _take(kept: Array, rows: Array, batch: Array, capacity: int) -> None:
    """Fill the rows from the current batch's place in `kept`."""
    for j in range(len(rows)):
        put(rows, j, row(kept, j * capacity + batch[0]))


class _PythonStage(NamedTuple):
    """A stage at which the compiled driver stops, so that Python can run it."""

    function: Callable[[], None]
    always: bool

    def layout(self) -> tuple[int, int, int, int]:
        return _IN_PYTHON, self.always, 0, 0


class Chain:
    """The stages of one simulation, for up to `capacity` batches at a time. One worker owns it.

    Its stages compute in the given precision. Their results are doubles in either.
    """

    def __init__(self, capacity: int, precision: Precision = DOUBLE) -> None:
        self.capacity, self.precision = capacity, precision
        self.generator = buffer(4)  # from which the draw spawns each batch's stream
        self.batch = np.zeros(1, dtype=np.int64)  # the index of the batch that is being run
        self.needs_python = np.zeros(1, dtype=np.int64)  # a kernel sets it, to ask for help
        self._place = np.zeros(2, dtype=np.int64)
        self._stages: list[Stage | _PythonStage] = []
        self._subroutines: list[Stage] = []
        self._finishers: list[Callable[[int], None]] = []
        self._driver: Stage | None = None
        self._next: tuple[int, int] | None = None

    def results(self) -> Array:
        """A buffer with a row for each batch."""
        return buffer(self.capacity)

    def then(self, function: Callable[..., Any], *arguments: Any, into: Array = None) -> None:
        """Add a routine. The lanes that it returns go to the batch's row of `into`."""
        kernel = cast(Routine, function).in_precision(self.precision)
        self._stages.append(bind(kernel, *arguments, into=into))

    def then_in_python(self, function: Callable[[], None], *, always: bool = True) -> None:
        """Add a function that works on the batch's buffers: always, or if `needs_python` is set."""
        self._stages.append(_PythonStage(function, always))

    def subroutine(
        self, function: Callable[..., Any], *arguments: Any, into: Array = None
    ) -> tuple[int, int, int]:
        """Bind a routine that is no stage itself, and return the addresses that `call` takes."""
        self._subroutines.append(bind(function, *arguments, into=into))
        return self._subroutines[-1].layout()[:3]

    def keep(self, rows: Array) -> Array:
        """Copy these rows of every batch, at this stage, to an array (rows, replicates)."""
        stride = self.capacity | 1  # a power of two would put every row in one set of the cache
        kept = buffer(len(rows) * stride)
        self.then(_keep, rows, kept, self.batch, stride)
        return kept.reshape(len(rows), -1)

    def take(self, kept: Array, rows: Array) -> None:
        """Fill these rows for each batch, at this stage, from a buffer laid out as `keep` does."""
        self.then(_take, kept, rows, self.batch, self.capacity)

    def afterwards(self, function: Callable[[int], None]) -> None:
        """Add a function of the number of batches, to be called when they have all been run."""
        self._finishers.append(function)

    def seek(self, seed: int, batch: int) -> None:
        """Go to this batch of the seed's stream. A run must then stay within its block."""
        if (seed, batch) != self._next or not batch % streams.BATCHES_IN_BLOCK:
            block, first = divmod(batch, streams.BATCHES_IN_BLOCK)
            key = streams.block_key(seed, block)
            bind(streams.open_block, key, first, self.generator)()
        self._next = seed, batch

    def run(self, batches: int) -> None:
        """Run this many batches, from where the stream stands."""
        if self._driver is None:
            program = np.array([stage.layout() for stage in self._stages], dtype=np.int64)
            self._driver = bind(_drive, program, self.batch, self._place, self.needs_python)
        self.batch[0], self._place[:] = 0, (0, batches)
        self._driver()
        while self.batch[0] < batches:
            cast(_PythonStage, self._stages[self._place[0]]).function()
            self._place[0] += 1
            self._driver()
        if self._next:
            self._next = self._next[0], self._next[1] + batches
        for finish in self._finishers:
            finish(batches)
