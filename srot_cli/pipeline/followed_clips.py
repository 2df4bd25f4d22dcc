"""One transfer of a clip with `--follow`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from srot_cli.color.levels import Pixels
from srot_cli.color.passage import convert
from srot_cli.color.thumbnail import thumbnail
from srot_cli.files.inputs import ClipInput
from srot_cli.files.video.thumbnails import Reel, small_frames
from srot_cli.matching.histogram import Histogram
from srot_cli.matching.palette import Palette
from srot_cli.matching.solving import Solved
from srot_cli.matching.survey import Survey, clustered
from srot_cli.matching.ways import way_for
from srot_cli.pipeline.clips import bars_of, paint_timeline, photo_of
from srot_cli.pipeline.following import followed
from srot_cli.pipeline.footage import Sample, Viewer
from srot_cli.pipeline.painting import passage_for
from srot_cli.pipeline.reading import Input, open_references
from srot_cli.pipeline.surveying import open_to_match, survey_references
from srot_cli.runtime.progress import Observer
from srot_cli.settings import FileName, ImageLike, Settings


def follow_clip(
    source: ImageLike,
    reference: ImageLike | Survey[Palette],
    output: FileName | None,
    settings: Settings,
    observer: Observer,
) -> tuple[Pixels, Solved]:
    matching, clip = settings.matching, open_to_match(source, output, settings, observer.warn)
    assert isinstance(clip, ClipInput)
    files, references = [source, reference, output, *matching.inputs], []
    if not isinstance(reference, Survey):
        references = open_references(reference, settings, observer.warn)
        way_for(matching).prepare(observer)
        observer.stage("Reading the reference")
        reference = clustered(survey_references(references, matching), matching.reference, matching.seed)

    footage = ClipFootage(clip, Viewer("source", reference), settings, observer)
    original = possible_original(references, reference, settings, observer)
    with followed(footage, reference, original, files, settings, observer) as result:
        passage = passage_for(result.timeline.looks[0], clip.encoding, output, settings, observer)
        pixels = paint_timeline(clip.clip, result.timeline, passage, output, settings.files, observer)
        result.export(clip.encoding, settings, observer)
    return pixels, result.solved


class ClipFootage:
    def __init__(self, source: ClipInput, viewer: Viewer, settings: Settings, observer: Observer) -> None:
        self._source, self._viewer, self._settings, self._observer = source, viewer, settings, observer
        self.name, self._reel = source.clip.name, Reel(source.clip)

    def thumbnails(self) -> Iterator[tuple[float | None, Pixels]]:
        clip, stored = self._source.clip, self._source.encoding
        self._observer.begin_frames(f"Looking through the {self._viewer.role}", clip.frame_estimate or None)
        for time, colors in small_frames(clip, *bars_of(clip).picture):
            yield time, thumbnail(convert(stored.clipped(colors), stored, self._viewer.working(stored)))
            self._observer.frame_done()

    def surveys(self, samples: Sequence[Sample]) -> Iterator[Survey[Histogram]]:
        for number, drift in samples:
            yield self._viewer.survey(photo_of(self._reel.frame(number), self._source), drift, self._settings.matching)

    def close(self) -> None:
        self._reel.close()


def possible_original(
    references: Sequence[Input], surveyed: Survey[Palette], settings: Settings, observer: Observer
) -> ClipFootage | None:
    """A reference that may be the source itself in other colours."""
    match references:
        case [ClipInput() as clip] if way_for(settings.matching).learns_from_pairs:
            return ClipFootage(clip, Viewer("reference", surveyed), settings, observer)
    return None
