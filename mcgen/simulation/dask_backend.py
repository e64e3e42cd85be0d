"""A joblib backend for dask.distributed that reports every way a task can end.

joblib's own never hears of a task that Dask gave up on or cancelled, and waits for ever.
"""

import contextlib
import threading
import time
from collections.abc import Callable
from typing import Any

from joblib import ParallelBackendBase

from ..errors import InputError, SimulationError


class DaskBackend(ParallelBackendBase):  # type: ignore[misc]
    """Runs each shard as one Dask task. `patience` is the seconds to bear having no workers."""

    supports_retrieve_callback = True
    default_n_jobs = -1

    def __init__(self, client: Any, patience: float) -> None:
        super().__init__()
        self.client, self.patience = client, patience
        self._pending: dict[Any, Callable[[Any], None]] = {}
        self._finished = threading.Event()

    def effective_n_jobs(self, n_jobs: int) -> int:
        """The cluster's threads; at least 2, since joblib would run a single job here."""
        deadline = time.monotonic() + self.patience
        while not (threads := self._threads()):
            if time.monotonic() > deadline:
                raise SimulationError(self._silence())
            time.sleep(0.2)
        return max(2, threads)

    def _threads(self) -> int:
        try:
            ask = self.client.sync(self.client.scheduler.ncores, callback_timeout=self.patience)
            return sum(ask.values())
        except Exception:  # a lost connection takes many forms
            return 0

    def _silence(self) -> str:
        return f"the cluster had no workers, or its scheduler was silent, for {self.patience:g} s"

    def start_call(self) -> None:
        self._finished = threading.Event()
        threading.Thread(target=self._watch, args=(self._finished,), daemon=True).start()

    def stop_call(self) -> None:
        self._finished.set()

    def _watch(self, finished: threading.Event) -> None:
        while not finished.wait(min(1.0, self.patience)):
            try:
                self.effective_n_jobs(-1)
            except SimulationError as error:
                for future in list(self._pending):
                    self._report(future, error)

    def _report(self, future: Any, outcome: Any) -> None:
        if callback := self._pending.pop(future, None):
            callback(outcome)

    def submit(self, func: Callable[[], Any], callback: Callable[[Any], None]) -> Any:
        try:
            future = self.client.submit(_call, func, pure=False)
        except Exception as error:
            callback(error)
            return None
        self._pending[future] = callback
        future.add_done_callback(lambda done: self._report(done, done))
        return future

    def retrieve_result_callback(self, out: Any) -> Any:
        try:
            if isinstance(out, Exception):
                raise out
            return out.result(timeout=max(self.patience, 60))
        except (InputError, SimulationError):
            raise
        except Exception as error:
            reason = " ".join(str(error).split())
            raise SimulationError(
                f"the cluster gave up on a shard ({type(error).__name__}: {reason}). "
                "The same command goes on from its checkpoint."
            ) from error

    def abort_everything(self, ensure_ready: bool = True) -> None:
        futures, self._pending = list(self._pending), {}
        self._finished.set()
        for future in futures:
            with contextlib.suppress(Exception):  # the cluster may be gone
                future.release()


def _call(batch: Callable[[], Any]) -> Any:
    return batch()
