"""A look as plain data, which is all that a pickle holds of it: a later release may move every class."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from srot_cli.color.controls import Weakened
from srot_cli.color.encoding import Encoding
from srot_cli.color.icc import Profile
from srot_cli.color.lut import Domain, Lut, Table
from srot_cli.color.nearest import Nearest
from srot_cli.color.standards import Standard

#: These names, and those of the classes' fields, are the format.
_KINDS = {kind.__name__: kind for kind in (Lut, Table, Domain, Nearest, Weakened, Encoding, Standard, Profile)}
_OCIO = "OcioSpace"


def to_plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(to_plain, value))
    if (kind := type(value).__name__) in (*_KINDS, _OCIO):
        return {"kind": kind} | {field.name: to_plain(getattr(value, field.name)) for field in fields(value)}
    return value


def from_plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(from_plain, value))
    if not isinstance(value, dict):
        return value
    parts = {name: from_plain(part) for name, part in value.items() if name != "kind"}
    if value["kind"] == _OCIO:
        from srot_cli.color.ocio import OcioSpace

        return OcioSpace(**parts)
    return _KINDS[value["kind"]](**parts)
