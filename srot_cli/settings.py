"""Every option, with its default and its check. Imports nothing heavy, so that help is quick."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from srot_cli.errors import OptionError, require_choice, require_number
from srot_cli.transport.settings import SolverSettings

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from PIL.Image import Image

FileName: TypeAlias = str | os.PathLike[str]
ImageLike: TypeAlias = "FileName | Image | NDArray[Any]"
Remap = Literal["smooth", "palette"]

MAX_COLORS = 8192


@dataclass(frozen=True)
class PaletteSettings:
    source_colors: int = 256
    reference_colors: int = 256
    source_mask: ImageLike | None = None
    reference_mask: ImageLike | None = None

    def __post_init__(self) -> None:
        require_number("source_colors", self.source_colors, 1, MAX_COLORS, whole=True)
        require_number("reference_colors", self.reference_colors, 1, MAX_COLORS, whole=True)


@dataclass(frozen=True)
class LookSettings:
    remap: Remap = "smooth"
    smoothness: float | None = None
    strength: float = 1.0
    keep_luminance: bool = False
    detail: bool = False

    def __post_init__(self) -> None:
        require_choice("remap", self.remap, Remap)
        require_number("strength", self.strength, 0, 1)
        if self.smoothness is not None:
            require_number("smoothness", self.smoothness, 0)
            if self.remap != "smooth":
                raise OptionError("smoothness", "applies only to the smooth remap")


@dataclass(frozen=True)
class FileSettings:
    format: str | None = None
    quality: int | None = None
    strip_metadata: bool = False
    lut: FileName | None = None
    lut_size: int | None = None
    max_pixels: float = 300_000_000

    def __post_init__(self) -> None:
        require_number("max_pixels", self.max_pixels, 1)
        if self.quality is not None:
            require_number("quality", self.quality, 1, 100, whole=True)
        if self.lut_size is not None:
            require_number("lut_size", self.lut_size, 2, 129, whole=True)
            if self.lut is None:
                raise OptionError("lut_size", "applies only when a LUT is written")


@dataclass(frozen=True)
class BatchSettings:
    recursive: bool = False
    shared_look: bool = False
    skip_existing: bool = False
    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None:
            require_number("jobs", self.jobs, 1, whole=True)
            if self.scheduler is not None:
                raise OptionError("jobs", "does not apply with --scheduler, where the cluster sets the number")


@dataclass(frozen=True)
class Settings:
    palettes: PaletteSettings = field(default_factory=PaletteSettings)
    solver: SolverSettings = field(default_factory=SolverSettings)
    look: LookSettings = field(default_factory=LookSettings)
    files: FileSettings = field(default_factory=FileSettings)
    batch: BatchSettings = field(default_factory=BatchSettings)

    @classmethod
    def from_options(cls, options: dict[str, Any]) -> Settings:
        """Sort keywords into their groups."""
        groups: list[Any] = [
            group(**{option.name: options[option.name] for option in fields(group) if option.name in options})
            for group in _GROUPS
        ]
        return cls(*groups)

    @property
    def mask_files(self) -> list[ImageLike | None]:
        return [self.palettes.source_mask, self.palettes.reference_mask]


_GROUPS = PaletteSettings, SolverSettings, LookSettings, FileSettings, BatchSettings
DEFAULTS = {option.name: option.default for group in _GROUPS for option in fields(group)}
