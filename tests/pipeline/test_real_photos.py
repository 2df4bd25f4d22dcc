"""Bounds on what a person would see in the sample photos. They pin no bytes, so a better picture passes."""

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import gaussian_filter, uniform_filter

from srot_cli import transfer
from tests.scenery import through_jpeg, to_bytes
from tests.support import LUMA, ROOT, lab, photo

SIDE = 400
LAKE, DUNE, SUNSET, COLOSSEUM = (photo(f"{name}.jpg", SIDE) for name in ("lake", "dune", "sunset", "colosseum"))


def rings(source, result):
    """The slope that smooth areas gained, in levels for each hundredth of the picture."""

    def slope(image):
        down, across = np.gradient(gaussian_filter(image.astype(float), (2, 2, 0)), axis=(0, 1))
        return np.sqrt((down**2 + across**2).mean(axis=2)) * SIDE / 100

    before = slope(source)
    return np.sqrt(np.mean(np.maximum(slope(result) - 2 * before, 0)[gaussian_filter(before, 4) < 3] ** 2))


def texture(image):
    return image - uniform_filter(image.astype(float), (5, 5, 1))


def grain(source, result):
    before, after = ((texture(image) ** 2).sum(axis=2) for image in (source, result))
    flat = uniform_filter(before, 9) < np.median(uniform_filter(before, 9))
    return np.sqrt(after[flat].mean() / before[flat].mean())


def structure(source, result):
    old, new = texture(source), texture(result)
    both, first, second = (uniform_filter(each.sum(axis=2), 7) for each in (old * new, old**2, new**2))
    return np.mean((both + 3) / (np.sqrt(np.abs(first * second)) + 3))


def unlikeness(first, second):
    """Between the colours of two sets of pixels: the mean gap between their deciles, in levels."""
    ours, theirs = (np.percentile(each.reshape(-1, 3), np.arange(5, 100, 10), axis=0) for each in (first, second))
    return np.abs(ours - theirs).mean()


def error(result, truth):
    return np.linalg.norm(lab(result) - lab(truth), axis=-1).mean()


def graded(image):
    """A split tone with an S-curve."""
    shares = image / 255
    toned = (shares + ((shares @ LUMA)[..., None] - 0.5) * [0.2, 0.02, -0.2]).clip(0, 1)
    return to_bytes(255 * (toned + toned**2 * (3 - 2 * toned)) / 2)


def seen(source, reference, **options):
    result = transfer(source, reference, **options).image
    return result, rings(source, result), grain(source, result), structure(source, result)


# With the most rings, grain and unlikeness that each pair may show.
PAIRS = {
    "dune": (DUNE, SUNSET, 0.1, 1.4, 18),
    "lake": (LAKE, COLOSSEUM, 0.08, 1.3, 8.5),
    "rocket": (photo("rocket.jpg", SIDE), DUNE, 0.5, 2.0, 26),
}


@pytest.mark.parametrize("pair", PAIRS)
def test_the_default_takes_the_colours_and_keeps_skies_calm(pair):
    source, reference, most_rings, most_grain, most_unlikeness = PAIRS[pair]
    result, its_rings, its_grain, its_structure = seen(source, reference)
    assert its_rings < most_rings
    assert its_grain < most_grain
    assert its_structure > 0.84
    assert unlikeness(result, reference) < most_unlikeness


@pytest.mark.parametrize("pair", PAIRS)
def test_detail_adds_little_grain(pair):
    source, reference, most_rings, _, most_unlikeness = PAIRS[pair]
    result, its_rings, its_grain, its_structure = seen(source, reference, detail=True)
    assert its_rings < most_rings
    assert its_grain < 1.2
    assert its_structure > 0.93
    assert unlikeness(result, reference) < most_unlikeness


@pytest.mark.parametrize("reference", [LAKE, COLOSSEUM], ids=["lake", "colosseum"])
def test_keep_skin_holds_the_colours_of_skin_while_the_rest_takes_the_look(reference):
    """The cat's forehead has them. The sky above it has not."""
    cat = photo("chelsea.png", SIDE)
    source = np.vstack([DUNE[:100], cat])
    change = lab(transfer(source, reference, keep_skin=True).image) - lab(source)
    forehead = change[120:160, 150:280]
    assert np.linalg.norm(forehead[..., 1:], axis=2).mean() < 4
    assert np.abs(forehead[..., 0]).mean() < 6
    assert np.linalg.norm(change[:100], axis=2).mean() > 5


def test_content_gives_the_sky_the_sky_and_the_ground_the_ground():
    result, its_rings, its_grain, its_structure = seen(DUNE, LAKE, match="content")
    assert unlikeness(result[:40], LAKE[:30]) < 7
    assert unlikeness(result[-80:], LAKE[-80:]) < 28
    assert its_rings < 0.32
    assert its_grain < 1.1
    assert its_structure > 0.86


def test_regions_take_their_namesakes_colours():
    def labels(name):
        with Image.open(ROOT / "docs" / "images" / f"{name}-regions.png") as image:
            return np.asarray(image.convert("L").resize(LAKE.shape[1::-1], Image.Resampling.NEAREST))

    ours, theirs = labels("lake"), labels("colosseum")
    result, its_rings, its_grain, its_structure = seen(LAKE, COLOSSEUM, source_regions=ours, reference_regions=theirs)
    assert max(unlikeness(result[ours == label], COLOSSEUM[theirs == label]) for label in np.unique(ours)) < 8
    assert its_rings < 0.05
    assert its_grain < 1.2
    assert its_structure > 0.86


@pytest.mark.parametrize(
    ("ours", "theirs", "most"),
    [(np.s_[:], np.s_[:], 1.0), (np.s_[:, :280], np.s_[:, 120:], 1.3), (np.s_[:, :190], np.s_[:, 210:], 8.5)],
    ids=["same", "overlapping", "apart"],
)
def test_scene_finds_a_known_grade(ours, theirs, most):
    truth = graded(LAKE)
    assert error(transfer(LAKE[ours], through_jpeg(truth[theirs]), match="scene").image, truth[ours]) < most
