"""The exceptions that mcgen raises on purpose."""


class InputError(ValueError):
    """The question or the data cannot be used. The message names the cause."""


class SimulationError(RuntimeError):
    """A sound job could not be finished: a full disk, a lost cluster."""
