"""What following needs of a run of frames, be they a clip's or a batch's photos."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from srot_cli.color.drift import Drift
from srot_cli.color.encoding import Encoding
from srot_cli.color.grade import Grade
from srot_cli.color.levels import Pixels
from srot_cli.color.lut import TABLE_SIZE, Lut
from srot_cli.color.passage import Passage
from srot_cli.color.preview import preview
from srot_cli.color.thumbnail import SIDE, thumbnail
from srot_cli.files.images.picture import Picture
from srot_cli.files.inputs import Photo
from srot_cli.matching.histogram import Histogram
from srot_cli.matching.survey import Survey
from srot_cli.painting.photos import paint_photo
from srot_cli.pipeline.surveying import still_of, survey_reference, survey_source
from srot_cli.settings import MatchSettings, Role

#: A frame's number, and what steadies it.
Sample = tuple[int, Drift | None]


class Footage(Protocol):
    @property
    def name(self) -> str: ...

    def thumbnails(self) -> Iterator[tuple[float | None, Pixels]]:
        """Of every frame, with its time in seconds if it has one."""

    def surveys(self, samples: Sequence[Sample]) -> Iterator[Survey[Histogram]]:
        """One for each. The numbers never fall, also from one call to the next."""

    def close(self) -> None: ...


@dataclass(frozen=True, eq=False)
class Viewer:
    """How the frames of one side are looked at. It can be sent to another process."""

    role: Role
    reference: Survey[Any]

    def working(self, stored: Encoding) -> Encoding:
        return stored.working(with_highlights=bool(self.reference.with_highlights))

    def thumbnail(self, photo: Photo) -> Pixels:
        small = preview(still_of(photo, self.working(photo.encoding)).pixels, None, 8 * SIDE)
        return thumbnail(small.colors * small.weights[..., None])

    def survey(self, photo: Photo, drift: Drift | None, settings: MatchSettings) -> Survey[Histogram]:
        if self.role == "reference":
            return survey_reference([photo], settings)
        return survey_source([self._steadied(photo, drift) if drift else photo], self.reference, settings)

    def _steadied(self, photo: Photo, drift: Drift) -> Photo:
        working = self.working(photo.encoding)
        pixels, grade = still_of(photo, working).pixels, Grade.of(Lut((drift,), working).tabulated(TABLE_SIZE))
        pixels = paint_photo(pixels, grade, Passage(working, working, working), None, pixels.dtype, detail=False)
        return replace(photo, picture=Picture(pixels, working))
