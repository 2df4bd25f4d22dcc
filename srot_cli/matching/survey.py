"""All that matching needs to know of one side. It is small, so the pixels can go, and it can travel."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from srot_cli.color.blend import Blend, Label
from srot_cli.color.encoding import Encoding
from srot_cli.color.grade import WHOLE
from srot_cli.color.levels import Colors, Weights
from srot_cli.color.pairs import Neighbours
from srot_cli.color.passage import convert
from srot_cli.color.preview import Preview, preview
from srot_cli.color.shaper import dimness
from srot_cli.color.still import Still
from srot_cli.matching import neighbours
from srot_cli.matching.histogram import Histogram, binned, histogram, merge
from srot_cli.matching.palette import Palette, cluster
from srot_cli.settings import Side

Counts = TypeVar("Counts", Histogram, Palette)

_LAYER_SIDE = 400  # of the samples from which layers are counted
_MOST_VIEWS = 16


@dataclass(frozen=True, eq=False)
class Part(Generic[Counts]):
    """The colours of a picture, or of one of its layers."""

    counts: Counts
    neighbours: Neighbours
    share: float = 1.0  # of the picture


class Patches(NamedTuple):
    """What a vision model saw in each cell of a grid over a picture."""

    features: Weights
    colors: Colors


class View(NamedTuple):
    """A small copy of one picture, which stays in its own encoding."""

    preview: Preview
    encoding: Encoding
    patches: Patches | None = None


class Findings(Protocol):
    """What a way of matching learnt from comparing two pictures."""

    def joined(self, other: Self) -> Self: ...


@dataclass(frozen=True, eq=False)
class Survey(Generic[Counts]):
    """Of one picture or of several. It holds histograms, which can be pooled, until `clustered` makes palettes."""

    whole: Part[Counts]
    layers: dict[Label, Part[Counts]]
    encoding: Encoding  # the working one
    deep: bool  # whether it has 16 bits
    blend: Blend | None = None  # where the layers lie, for one source
    views: tuple[View, ...] = ()  # for a way that looks at the pictures again
    findings: Findings | None = None
    #: Of an HDR reference: the same in a log encoding, for a source that is HDR too.
    with_highlights: Survey[Counts] | None = None

    def facing(self, encoding: Encoding) -> Survey[Counts]:
        """As a source that is worked on in this encoding sees it."""
        seen = self.with_highlights if self.with_highlights and encoding.is_hdr else self

        def convert_part(part: Part[Counts]) -> Part[Counts]:
            counts = replace(part.counts, colors=convert(part.counts.colors, seen.encoding, encoding))
            beside = replace(part.neighbours, colors=convert(part.neighbours.colors, seen.encoding, encoding))
            return Part(counts, beside, part.share)

        return replace(seen.changed(convert_part), encoding=encoding, with_highlights=None)

    def without_views(self) -> Survey[Counts]:
        return replace(self, views=(), with_highlights=self.with_highlights and self.with_highlights.without_views())

    def changed(self, change: Callable[[Part[Counts]], Part[Any]]) -> Survey[Any]:
        layers = {label: change(part) for label, part in self.layers.items()}
        return replace(self, whole=change(self.whole), layers=layers)


def survey(still: Still, blend: Blend | None, side: Side, seed: int) -> Survey[Histogram]:
    pixels, mask = still.pixels, still.mask
    small = preview(pixels, mask, neighbours.SIDE, crop=True)
    scale = dimness(pixels, small.colors, small.weights)
    whole = Part(histogram(pixels, mask, side.colors, seed), neighbours.neighbours(small, small.weights, scale))
    layers: dict[Label, Part[Histogram]] = {}
    if blend is not None:
        samples = preview(pixels, mask, _LAYER_SIDE, crop=True, averaged=False)
        for layer, label in enumerate(blend.labels):
            # Squared, so that the mixed colours along a border count for little.
            weights = samples.weights * blend.weights(layer, samples.colors, samples.rows, samples.columns)[0] ** 2
            if (inside := weights > 1e-4).any():
                counts = binned(samples.colors[inside], weights[inside].astype(np.float64), side.colors)
                calm = small.weights * blend.weights(layer, small.colors, small.rows, small.columns)[0] ** 2
                layers[label] = Part(
                    counts, neighbours.neighbours(small, calm, scale), float(weights.sum() / samples.weights.sum())
                )
    blend = blend if side.role == "source" else None
    return Survey(whole, layers or {WHOLE: whole}, still.encoding, pixels.itemsize > 1, blend)


def pool(surveys: Iterable[Survey[Histogram]], side: Side) -> Survey[Histogram] | None:
    """One survey in which each of these counts alike, in the first one's encoding. Holds only two at a time."""
    surveys = iter(surveys)
    if (pooled := next(surveys, None)) is None:
        return None
    stride = 1
    for count, other in enumerate(surveys, 1):
        with_views = count % stride == 0
        halved = with_views and len(pooled.views) + len(other.views) > _MOST_VIEWS
        pooled = _joined(pooled, other, 1 / (count + 1), side, with_views, halved)
        stride *= 1 + halved
    return pooled


def clustered(counted: Survey[Histogram], side: Side, seed: int) -> Survey[Palette]:
    @functools.cache  # the one layer of an unsplit picture is its whole
    def cluster_part(part: Part[Histogram]) -> Part[Palette]:
        return Part(cluster(part.counts, side.colors, seed), part.neighbours, part.share)

    twin = counted.with_highlights and clustered(counted.with_highlights, side, seed)
    return replace(counted.changed(cluster_part), with_highlights=twin)


def _joined(
    first: Survey[Histogram], second: Survey[Histogram], share: float, side: Side, with_views: bool, halved: bool
) -> Survey[Histogram]:
    """`share` is the second's. The last two say whether its views are taken, and every other view then dropped."""
    twin = None
    if first.with_highlights and second.with_highlights:
        twin = _joined(first.with_highlights, second.with_highlights, share, side, with_views, halved)
    second, weights = second.facing(first.encoding), (1 - share, share)
    ours, theirs = first.findings, second.findings
    return Survey(
        _merged(first.whole, second.whole, weights, side),
        {
            label: _merged(first.layers.get(label), second.layers.get(label), weights, side)
            for label in first.layers | second.layers
        },
        first.encoding,
        first.deep and second.deep,
        views=(first.views + second.views * with_views)[:: 1 + halved],
        findings=ours.joined(theirs) if ours and theirs else ours or theirs,
        with_highlights=twin,
    )


def _merged(
    first: Part[Histogram] | None, second: Part[Histogram] | None, weights: tuple[float, float], side: Side
) -> Part[Histogram]:
    parts = [
        replace(part, share=weight * part.share) for part, weight in zip((first, second), weights, strict=True) if part
    ]
    if len(parts) == 1:
        return parts[0]
    shares = parts[0].share, parts[1].share
    counts = merge(parts[0].counts, parts[1].counts, shares, side.colors)
    return Part(counts, Neighbours.merged([part.neighbours for part in parts], shares), sum(shares))
