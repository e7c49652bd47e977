"""Weigh chunks on a Dask cluster. Its scheduler gives a dead worker's tasks to the others."""

import warnings
from collections.abc import Sequence
from concurrent.futures import CancelledError

from edgewalk.errors import InputError, StoppedError, import_extra
from edgewalk.structure.edgecut.chunks import Chunk, EdgecutPlan, Finished, Weigher
from edgewalk.structure.edgecut.walks import Array

_SECONDS_TO_CONNECT = 10
# A chunk can take as little time as Dask needs to schedule a task.
_MOST_CHUNKS_IN_A_TASK = 32
_FEWEST_TASKS = 256


def weigh_on_cluster(plan: EdgecutPlan, chunks: Sequence[Chunk], scheduler: str) -> Finished:
    distributed = import_extra("distributed", "dask")
    if not chunks:
        return
    try:
        if not scheduler:  # Dask would look for a cluster of its own choosing
            raise ValueError("the address is empty")
        client = distributed.Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {scheduler}: {error}. "
            "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from error
    size = min(max(len(chunks) // _FEWEST_TASKS, 1), _MOST_CHUNKS_IN_A_TASK)
    tasks = [list(chunks[start : start + size]) for start in range(0, len(chunks), size)]
    try:
        if not client.nthreads():
            message = f"The scheduler at {scheduler} has no workers yet. Waiting for one."
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        # Unlike scattered data, a task's argument stays on the scheduler, so the graph is sent
        # once and outlives every worker.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Sending large graph")
            weigher = client.submit(Weigher, plan, pure=False)
        futures = client.map(_weigh_all, range(len(tasks)), tasks, weigher=weigher, pure=False)
        for future in distributed.as_completed(futures, loop=client.loop):
            number, results = future.result()
            future.release()
            yield from zip(tasks[number], results, strict=True)
    except ImportError as error:
        raise InputError(f"A worker cannot run edgewalk: {error}. Install it there.") from error
    except (CancelledError, OSError, distributed.KilledWorker) as error:
        raise StoppedError(
            f"The cluster at {scheduler} stopped working: {error}. Mend it, and run this again."
        ) from error
    finally:
        client.close()


def _weigh_all(number: int, chunks: list[Chunk], weigher: Weigher) -> tuple[int, list[Array]]:
    return number, [weigher.weigh(chunk) for chunk in chunks]
