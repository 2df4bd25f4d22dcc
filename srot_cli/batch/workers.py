"""What a job is, and what any team of workers offers."""

from __future__ import annotations

import pkgutil
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

from srot_cli.errors import DiskFullError, SrotError, describe, unexpected
from srot_cli.files.safety import is_file_name
from srot_cli.runtime.progress import Observer
from srot_cli.settings import Settings

#: How many jobs each worker may run ahead of the oldest unfinished one. This bounds the results held.
LEAD = 8


@dataclass(frozen=True)
class Job:
    """Calls a function of this package, such as "jobs.transfer", with the arguments, the settings and an observer.

    By name, so that only the workers pay for importing it.
    """

    subject: str  # what to call it in an error
    function: str
    arguments: tuple[Any, ...]
    settings: Settings


@dataclass(frozen=True)
class Outcome:
    value: Any = None
    error: str | None = None
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0
    disk_full: bool = False
    trace: str = ""  # of a bug of ours

    def require(self) -> Any:
        if self.error:
            raise SrotError(self.error)
        return self.value


class Workers(Protocol):
    def run(self, jobs: Iterable[Job]) -> Iterator[Outcome]:
        """One outcome for each job, in order. A job that fails does not stop the others."""

    def path(self, name: str) -> str:
        """The name by which the workers know a file."""

    def close(self) -> None: ...


def perform(job: Job) -> Outcome:
    function: Callable[..., Any] = pkgutil.resolve_name(f"{__package__}.{job.function.replace('.', ':')}")
    started, observer = time.perf_counter(), Observer()
    try:
        value = function(*job.arguments, job.settings, observer)
    except SrotError as error:
        return Outcome(error=str(error), disk_full=isinstance(error, DiskFullError))
    except (MemoryError, OSError) as error:
        return Outcome(error=f"{job.subject}: {describe(error)}")
    except Exception as error:
        return Outcome(error=f"{job.subject}: {unexpected(error)}", trace=traceback.format_exc())
    files = tuple(f"{name}: " for name in (*job.arguments, *job.settings.matching.inputs) if is_file_name(name))
    warnings = (each if each.startswith(files) else f"{job.subject}: {each}" for each in observer.warnings)
    return Outcome(value, None, tuple(warnings), time.perf_counter() - started)
