"""One picture for each lam, or for each stopping point of one run."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from srot_cli.errors import UsageError
from srot_cli.files.destinations import check_names
from srot_cli.files.images.formats import chosen_extension
from srot_cli.files.inputs import Photo
from srot_cli.files.safety import check_outputs, check_replaceable, make_folder
from srot_cli.files.video.formats import is_clip
from srot_cli.matching.solving import Solves, warn_unless_converged
from srot_cli.pipeline import grading
from srot_cli.pipeline.painting import paint_picture
from srot_cli.pipeline.records import solution_record
from srot_cli.pipeline.surveying import read_and_survey
from srot_cli.runtime.progress import Observer, Record
from srot_cli.settings import Settings
from srot_cli.studies.sheet import Tile, heat_map, thumbnail, write_sheet
from srot_cli.studies.tables import write_csv
from srot_cli.transport.run import load_kernels

COLUMNS = "lam", "objective", "gap", "transport_cost", "marginal_error", "sparsity", "epochs", "seconds"


@dataclass(frozen=True)
class Point:
    """One picture of a sweep."""

    lam: float
    iterations: int | None = None

    @property
    def label(self) -> str:
        return f"lam {self.lam:.12g}" if self.iterations is None else f"iteration {self.iterations}"


def columns_for(points: Sequence[Point]) -> tuple[str, ...]:
    return COLUMNS if points[0].iterations is None else (*COLUMNS, "iterations")


def sweep(
    source: str, reference: str, folder: str, points: Sequence[Point], settings: Settings, observer: Observer
) -> Iterator[Record]:
    """Yields each picture's record once it is written. The sheet and the table come last."""
    extension = chosen_extension(settings.files) or "png"
    outputs = [os.path.join(folder, f"{point.label.replace(' ', '_')}.{extension}") for point in points]
    sheet, table = os.path.join(folder, "sheet.png"), os.path.join(folder, "sweep.csv")
    solvers = [replace(settings.solver, lam=point.lam) for point in points]
    inputs = [source, reference, *settings.matching.inputs]
    check_names(outputs, inputs, settings.files)
    check_outputs([sheet, table], inputs)
    for name in (*outputs, sheet, table) if os.path.isdir(folder) else ():
        check_replaceable(name)
    if is_clip(source):
        raise UsageError(f"{source}: is a clip, and this command takes a photo as its source; export a frame first")
    references: list[Tile] = []
    photo, ours, theirs = read_and_survey(
        source,
        reference,
        outputs[0],
        settings,
        observer,
        lambda seen: references.append(Tile("reference", thumbnail(seen))),
    )
    assert isinstance(photo, Photo)
    make_folder(folder)
    match = grading.match(ours, theirs, settings, observer)

    tiles: list[Tile] = []
    records: list[Record] = []
    observer.stage("Solving")
    load_kernels(settings.solver)
    solves = Solves(match, solvers[0], observer.epoch)
    for point, output, solver in zip(points, outputs, solvers, strict=True):
        observer.stage(f"Solving, {point.label}")
        if records and point.iterations is None:
            solves.change_lam(point.lam)
        solved = solves.solve(point.iterations)
        solution = solved.solution
        if point.iterations is None:
            warn_unless_converged(solution, solver, observer.warn)

        copy = replace(photo, picture=replace(photo.picture, pixels=photo.picture.pixels.copy()))
        result = paint_picture(copy, grading.fit(solved, settings, observer), output, settings, observer)
        tiles.append(Tile(point.label, thumbnail(result), heat_map(solution.plan) if point.iterations else None))
        del copy, result

        facts = solution_record(solved, solver) | {"seconds": solution.history[-1].seconds}
        records.append({"source": source, "output": output, **facts})
        if point.iterations:
            records[-1]["iterations"] = point.iterations
        yield records[-1]

    write_sheet(sheet, [Tile("source", thumbnail(photo.picture)), *references], tiles)
    write_csv(table, columns_for(points), records)
