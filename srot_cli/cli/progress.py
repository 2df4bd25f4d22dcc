"""The one live line: the stage, the falling duality gap, a batch's files or a clip's frames."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, Task, TaskID, TextColumn, TimeRemainingColumn
from rich.text import Text

from srot_cli.runtime.progress import Epoch

_SMALLEST_GAP = 1e-16


class _TimeLeft(TimeRemainingColumn):
    def render(self, task: Task) -> Text:
        return super().render(task) + " left" if task.fields["timed"] else Text()


class LiveProgress:
    def __init__(self, console: Console, tol: float) -> None:
        self._tol, self._first_gap = tol, 1.0
        self._done, self._total, self._unit = 0, 0, ""
        self._task: TaskID | None = None
        self._bar = Progress(
            SpinnerColumn(),
            TextColumn("{task.description}", markup=False),
            BarColumn(bar_width=14),
            TextColumn("{task.fields[detail]}", markup=False),
            _TimeLeft(compact=True),
            console=console,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
            speed_estimate_period=120,
        )

    def stage(self, description: str, total: int | None = None) -> None:
        if self._task is not None:
            self._bar.remove_task(self._task)
        self._task = self._bar.add_task(description, total=total, detail="", timed=total is not None)
        self._unit = ""
        self._bar.start()

    def epoch(self, epoch: Epoch) -> None:
        """The bar runs from the first gap down to the tolerance, on a log scale."""
        if self._task is None:
            return
        gap, goal = max(epoch.relative_gap, _SMALLEST_GAP), max(self._tol, _SMALLEST_GAP)
        self._first_gap = gap if epoch.epoch == 0 else self._first_gap
        share = math.log(self._first_gap / gap) / math.log(self._first_gap / goal) if self._first_gap > goal else 1
        detail = f"epoch {epoch.epoch}  objective {epoch.objective:.6g}  gap {epoch.relative_gap:.1e} > {self._tol:g}"
        if gap <= goal:
            detail = detail.replace(">", "<")
        # A fast solve would otherwise be over before its first frame.
        self._bar.update(
            self._task, total=1, completed=min(max(share, 0), 0.999), detail=detail, refresh=epoch.epoch < 3
        )

    def begin_count(self, description: str, total: int | None, unit: str) -> None:
        self.stage(description, total or None)
        self._done, self._total, self._unit = -1, total or 0, unit
        self.count_one()

    def count_one(self) -> None:
        self.count_to(self._done + 1)

    def count_to(self, done: int) -> None:
        self._done = done
        if self._task is not None and self._unit:
            total = self._total and max(self._total, self._done)  # a clip's length is an estimate
            count = f"{self._done}/{total}" if total else str(self._done)
            self._bar.update(self._task, total=total or None, completed=self._done, detail=f"{count} {self._unit}")

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Clear the line while something else is written to the same screen."""
        resume = self._bar.live.is_started
        if resume:
            self._bar.stop()
        yield
        if resume:
            self._bar.start()

    def stop(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()
