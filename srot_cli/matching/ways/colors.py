"""`--match colors`, the paper's problem: all the reference's colours, in its proportions."""

from __future__ import annotations

from srot_cli.color.grade import WHOLE
from srot_cli.matching.match import Layer, Match
from srot_cli.matching.palette import Palette
from srot_cli.matching.survey import Survey
from srot_cli.matching.way import Way
from srot_cli.runtime.progress import Warn


class ByColors(Way):
    def match(self, source: Survey[Palette], reference: Survey[Palette], warn: Warn) -> Match:
        return Match({WHOLE: Layer.between(source.whole, reference.whole)}, source, {"match": "colors"})


WAY = ByColors
