"""Running blocks on a Dask cluster. Dask is optional, and is loaded only here."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from wearout.errors import InputError, WearoutError
from wearout.validation.studies.worker_check import CHECK

_CONNECT_SECONDS = 10
_RESUME = "Run the study again; with --checkpoint it goes on from where it stopped."


@contextmanager
def cluster_executor(client: Any) -> Iterator[tuple[Executor, int]]:
    """An executor on a client or at a scheduler's address, and its number of threads. A given client stays open."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "Running on a cluster needs Dask, which is not installed. "
            "Install it with: pip install distributed. Or use --workers N for local processes."
        ) from None
    with ExitStack() as stack:
        if isinstance(client, str):
            client = stack.enter_context(_connected(distributed, client))
        if not isinstance(client, distributed.Client) or client.status != "running":
            raise InputError(f"client must be an open Dask client or a scheduler's address, not {client!r}.")
        try:
            # This tells at once, even if the workers are busy. One that does not answer is checked by its tasks.
            for worker, fault in client.run(CHECK.fault, on_error="ignore").items():
                _require_sound(worker, fault)
            executor = _CheckedExecutor(client.get_executor(pure=False))
            stack.callback(executor.shutdown, wait=False)
            yield executor, sum(client.nthreads().values())
        except distributed.KilledWorker as error:
            raise WearoutError(f"Dask workers keep dying, perhaps for want of memory. {_RESUME}") from error
        except (CancelledError, OSError) as error:
            raise WearoutError(f"The connection to the Dask scheduler was lost. {_RESUME}") from error


def _connected(distributed: Any, address: str) -> Any:
    try:
        distributed.comm.get_address_host(address)  # a client that fails on its address complains again as it goes
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). "
            "Give --scheduler the address that `dask scheduler` printed, such as tcp://127.0.0.1:8786."
        ) from error


class _CheckedExecutor(Executor):
    """Workers come and go, so each call checks the one that it lands on."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]:  # type: ignore[override]
        import cloudpickle  # comes with Dask, and sends the classes of a script or a notebook by value

        answer: Future[Any] = Future()

        def relay(done: Future[Any]) -> None:
            try:
                worker, fault, value = done.result()
                _require_sound(worker, fault)
            except BaseException as error:
                answer.set_exception(error)
            else:
                answer.set_result(value)

        # As bytes, or Dask would unpickle the call before the check.
        self._executor.submit(CHECK.task, cloudpickle.dumps((function, arguments))).add_done_callback(relay)
        return answer

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with suppress(Exception):  # a closed client cannot cancel, and its complaint would hide why the study ended
            self._executor.shutdown(wait)


def _require_sound(worker: str, fault: str | None) -> None:
    if fault:
        raise InputError(f"The Dask worker at {worker} {fault}")
