"""Stands in for the modules that a `Look` of version 0.2 names in its pickle, and brings such a look up to date."""

from __future__ import annotations

import sys
from typing import Any

from srot_cli.color import controls, lut
from srot_cli.color.encoding import SRGB, Encoding
from srot_cli.color.icc import Profile as _Profile
from srot_cli.color.lut import Domain, Table
from srot_cli.color.nearest import Nearest
from srot_cli.color.standards import Standard

__all__ = ["ColorSpace", "Domain", "Lut", "Nearest", "Standard", "Table", "_Controlled", "_Profile"]
__path__: list[str] = []
for _module in ("controls", "lut", "nearest", "spaces", "standards"):
    sys.modules[f"{__name__}.{_module}"] = sys.modules[__name__]


class ColorSpace:
    name: str
    definition: Standard | _Profile | None


class _Controlled:
    color_map: Any
    strength: float
    luminance: object


class Lut:
    stages: tuple[Any, ...]
    space: ColorSpace | None
    outside: Any


def migrated(old: Any, encoding: Encoding | None = None) -> Any:
    if isinstance(old, Lut):
        own = Encoding(old.space.name, old.space.definition) if old.space else None
        return lut.Lut(tuple(migrated(stage, own or encoding) for stage in old.stages), own, old.outside)
    if isinstance(old, _Controlled):
        tone = float(old.luminance is None)
        return controls.Weakened(migrated(old.color_map, encoding), encoding or SRGB, old.strength, tone, 1.0)
    return old
