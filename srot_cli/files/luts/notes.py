"""The comment in which a file records its colour space, where the format has no field for it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from srot_cli.color.encoding import Encoding
from srot_cli.color.levels import ColorMap
from srot_cli.color.lut import Lut

MAKER = "# Made by srot"
_UNKNOWN = "not known"
_NOTE = r"Colou?r space, {}: ?([^\x00-\x1f]{{1,120}})"


def note_of(lut: Lut) -> bytes:
    own = lut.encoding.label if lut.encoding else _UNKNOWN
    sides = {"in": own, "out": lut.output.label} if lut.output else {"in and out": own}
    return "".join([f"{MAKER}\n", *(f"# Colour space, {side}: {label}\n" for side, label in sides.items())]).encode()


def noted(stages: Sequence[ColorMap], start: str) -> Lut:
    """A look with these stages, in the encodings that the start of its file names."""

    def named(side: str) -> Encoding | None:
        found = re.search(_NOTE.format(side), start[: 1 << 14].replace("\xa0", " "), re.IGNORECASE)
        label = found[1].strip() if found else ""
        return None if label in ("", _UNKNOWN) else Encoding.labelled(label)

    return Lut(tuple(stages), named("in and out") or named("in"), output=named("out"))
