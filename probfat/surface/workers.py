"""Running a scan's chunks on threads or on a Dask cluster, keeping each one that is finished."""

import hashlib
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np

from probfat._checks import Array
from probfat._compute import Progress, slices, thread_count
from probfat._extras import optional
from probfat.errors import InputError, warn
from probfat.surface.job import ScanJob
from probfat.surface.spectral_job import SpectralJob

Job: TypeAlias = ScanJob | SpectralJob
_SAMPLES_PER_CHUNK = 1_200_000  # about a tenth of a second
_FEWEST_CHUNKS, _MOST_CHUNKS = 8, 20_000  # the first lets threads share a small batch


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A Dask client for an address; a client or None is passed through."""
    if not isinstance(scheduler, str):
        if scheduler is not None:
            _say_if_idle(scheduler)
        yield scheduler
        return
    distributed = optional("distributed", "cluster")
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at '{scheduler}' ({error}). Check the address.") from None
    with client:
        _say_if_idle(client)
        yield client


def _say_if_idle(client: Any) -> None:
    if not client.nthreads():
        warn(
            f"The Dask scheduler at {client.scheduler.address} has no workers, so the scan waits until one joins. "
            f"Start one with `dask worker {client.scheduler.address}`, or scan without a scheduler."
        )


class Checkpoints(Protocol):
    def load(self, key: str) -> Array | None: ...

    def keep(self, key: str, values: Array) -> None: ...


def _key(job: Job, unit: Array) -> str:
    """Made of all that the chunk depends on, so that a stale one is never found."""
    return hashlib.sha256(job.digest + unit.tobytes()).hexdigest()[:32]


def _same(job: Job) -> Job:
    return job


def _work(job: Job, unit: Array) -> Array:
    return job(unit)


@dataclass(frozen=True)
class Workers:
    client: Any
    checkpoints: Checkpoints | None
    progress: Progress

    def run(self, job: Job, unit: Array, stage: str) -> Array:
        out = np.empty((len(unit), 1 + len(job.tables)))
        size = min(_SAMPLES_PER_CHUNK // job.samples, len(unit) // _FEWEST_CHUNKS)
        parts = slices(len(unit), max(size, len(unit) // _MOST_CHUNKS))
        missing = {index: unit[part] for index, part in enumerate(parts) if not self._load(job, unit[part], out[part])}
        self.progress(stage, len(parts) - len(missing), len(parts))
        with closing((self._on_threads if self.client is None else self._on_cluster)(job, missing)) as results:
            for done, (index, values) in enumerate(results, len(parts) - len(missing) + 1):
                out[parts[index]] = values
                self._keep(job, missing[index], values)
                self.progress(stage, done, len(parts))
        return out

    def _load(self, job: Job, unit: Array, out: Array) -> bool:
        kept = self.checkpoints.load(_key(job, unit)) if self.checkpoints else None
        if kept is None or kept.shape != out.shape:
            return False
        out[:] = kept
        return True

    def _keep(self, job: Job, unit: Array, values: Array) -> None:
        if self.checkpoints:
            self.checkpoints.keep(_key(job, unit), values)

    def _on_threads(self, job: Job, chunks: Mapping[int, Array]) -> Generator[tuple[int, Array], None, None]:
        if thread_count() == 1:
            yield from ((index, job(unit)) for index, unit in chunks.items())
            return
        pool = ThreadPoolExecutor(thread_count())
        try:
            futures = {pool.submit(job, unit): index for index, unit in chunks.items()}
            for future in as_completed(futures):
                yield futures[future], future.result()
        finally:
            pool.shutdown(cancel_futures=True)

    def _on_cluster(self, job: Job, chunks: Mapping[int, Array]) -> Generator[tuple[int, Array], None, None]:
        distributed = optional("distributed", "cluster")
        shared = self.client.submit(
            _same, job, pure=False
        )  # unlike scattered data, a task outlives the worker that held it
        futures = {self.client.submit(_work, shared, unit, pure=False): index for index, unit in chunks.items()}
        try:
            for future in distributed.as_completed(futures, loop=self.client.loop):
                yield futures[future], future.result()
        finally:
            self.client.cancel(list(futures))
