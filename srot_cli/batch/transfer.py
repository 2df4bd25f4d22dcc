"""The three kinds of batch transfer: one reference, a reference for each source, and one shared look."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import Any

from srot_cli.batch.listing import Item, ReferenceFolder
from srot_cli.batch.runner import Runner
from srot_cli.color.histogram import Palette, pool
from srot_cli.errors import OptionError, SrotError
from srot_cli.observer import Observer
from srot_cli.outputs import export_lut
from srot_cli.settings import Settings
from srot_cli.subjects import Swatches


def transfer_all(sources: Sequence[str], reference: str, folder: str, settings: Settings, observer: Observer) -> None:
    shared = settings.batch.shared_look
    if settings.files.lut is not None and not shared:
        raise OptionError("lut", "needs --shared-look, since otherwise each file has a look of its own")

    if os.path.isdir(reference):
        if shared:
            raise OptionError("shared_look", "needs one reference, not a folder of them")
        references = ReferenceFolder(reference, settings.batch.recursive, folder)
        with Runner(sources, references.paths, folder, settings, observer) as runner:
            runner.write_each("transfer", lambda item: (runner.path(references.reference_for(item)),))
        return

    with Runner(sources, [reference], folder, settings, observer) as runner:
        observer.stage("Clustering the reference")
        [palette] = runner.require([runner.job(reference, "reference_palette", runner.path(reference))])
        if shared and (runner.pending or settings.files.lut is not None):
            _share_one_look(runner, palette, settings, observer)
        else:
            runner.write_each("transfer", lambda _: (palette,))


def _share_one_look(runner: Runner, reference: Swatches, settings: Settings, observer: Observer) -> None:
    """Files that are skipped still count, so that a resumed batch gets the same look."""
    spaces: list[bytes | None] = []
    space_of: dict[Item, int] = {}
    errors: dict[Item, str] = {}

    def histograms() -> Iterator[Palette]:
        jobs = (runner.job(item.source, "histogram", runner.path(item.source), "source") for item in runner.items)
        for item, outcome in zip(runner.items, runner.attempt(jobs), strict=True):
            observer.file_done(None)
            if outcome.error:
                errors[item] = outcome.error
                continue
            if outcome.value.profile not in spaces:
                spaces.append(outcome.value.profile)
            space_of[item] = spaces.index(outcome.value.profile)
            yield outcome.value.converted(spaces[0]).palette

    def look_for(item: Item) -> tuple[Any, ...]:
        if item in errors:
            raise SrotError(errors[item])
        return tuple(looks[space_of[item]])

    observer.begin_files("Reading", len(runner.items))
    looks = []
    if pooled := pool(histograms(), settings.palettes.source_colors):
        observer.stage("Fitting the shared look")
        sources = Swatches(pooled, spaces[0])
        looks = runner.require(runner.job("the shared look", "shared_look", sources, reference, s) for s in spaces)
        export_lut(looks[0][0], spaces[0], settings, observer)
    runner.write_each("paint", look_for)
