"""What a way of matching decides: the transport problems to solve, and how to read their plans."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from srot_cli.color.aims import Aims
from srot_cli.color.blend import Label
from srot_cli.color.distances import squared_distances
from srot_cli.color.levels import Colors, Weights
from srot_cli.color.pairs import Neighbours, Pairs
from srot_cli.matching.palette import Palette
from srot_cli.matching.survey import Part, Survey, View
from srot_cli.matching.targets import targets
from srot_cli.runtime.progress import Record
from srot_cli.transport.settings import SolverSettings
from srot_cli.transport.solution import Solution

#: The label of a layer that lies over all the others. Its pairs are a `Guide`.
GUIDE = "guide"


class Guide(Pairs, ABC):
    """Pairs that know what they are the colours of, and so can say where each part of a picture goes."""

    @abstractmethod
    def aims(self, view: View, draft: Colors) -> Aims:
        """`draft` is what the other layers make of the view's samples."""


@dataclass(frozen=True, eq=False)
class Layer:
    """One transport problem, between two palettes in the source's colour space."""

    source: Palette
    reference: Palette
    neighbours: Neighbours = field(default_factory=Neighbours)
    share: float = 1.0  # of the source

    @classmethod
    def between(cls, source: Part[Palette], reference: Part[Palette]) -> Layer:
        return cls(source.counts, reference.counts, source.neighbours, source.share)

    def settings(self, asked: SolverSettings) -> SolverSettings:
        return asked

    def cost(self) -> Weights:
        """Source by reference, stored a column at a time, as the solvers read it."""
        return squared_distances(self.reference.colors, self.source.colors).T

    def pairs(self, solution: Solution) -> Pairs:
        return Pairs(
            self.source.colors, targets(self.source, self.reference, solution), self.source.shares, self.neighbours
        )


@dataclass(frozen=True, eq=False)
class Match:
    layers: dict[Label, Layer]
    source: Survey[Palette]
    #: What the way of matching found, for the JSON record and in words.
    facts: Record = field(default_factory=dict)
    summary: str = ""
