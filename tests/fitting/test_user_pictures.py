"""Pictures that people bring, and that a plain transfer spoils."""

import numpy as np
import pytest

from srot_cli import transfer
from tests.scenery import disc, through_jpeg, to_bytes
from tests.support import LUMA, difference, photo, solid


@pytest.mark.parametrize("saved", [np.asarray, through_jpeg])
@pytest.mark.parametrize(("ground", "subject"), [(255, (200, 30, 30)), (0, (250, 150, 40))])
@pytest.mark.parametrize("radius", [0.3, 0.47])
def test_a_backdrop_stays_as_it_is_under_a_larger_subject(ground, subject, radius, saved):
    (source, distance), (reference, _) = disc((190, 60, 70), 0.2, ground), disc(subject, radius, ground)
    result = transfer(saved(source), saved(reference)).image
    assert difference(result[distance > 1.6], ground).max() <= (0 if saved is np.asarray else 3)
    assert difference(result[distance > 1.05], ground).mean() < 1.5
    assert np.ptp(result[distance < 0.9].mean(axis=0)) > 80


def test_a_vignette_does_not_become_a_ring():
    y, x = np.mgrid[-1:1:160j, -1:1:240j]
    source = to_bytes((1 - 0.06 * (x**2 + y**2))[..., None] * [130, 170, 220])
    source[120:] = photo("seeding.jpg", 240)[:40]
    spreads = [np.ptp(picture[:110] @ LUMA) for picture in (source, transfer(source, photo("coffee.png")).image)]
    assert spreads[1] < 2.2 * spreads[0]


def toned_pair(top):
    original = photo("coffee.png") / 255
    toned = 0.9 * original ** [0.8, 1.0, 1.3]
    return (np.rint(top * picture).astype(np.uint16) for picture in (toned, original))


@pytest.mark.parametrize(("source_top", "reference_top"), [(4095, 4095), (1023, 1023), (16383, 16383), (4095, 65535)])
def test_a_dark_16_bit_picture_is_matched_as_well_as_one_at_full_range(source_top, reference_top):
    def error(source_top, reference_top):
        (source, _), (_, reference) = toned_pair(source_top), toned_pair(reference_top)
        return difference(transfer(source, reference).image, reference).mean() / reference_top

    assert error(source_top, reference_top) < 1.5 * error(65535, 65535)


def test_lamps_in_a_dark_16_bit_picture_stay_bright():
    source, reference = toned_pair(4095)
    source[:3, :9] = reference[:3, :9] = 60000
    result = transfer(source, reference).image
    assert result[:3, :9].min() > 50000
    assert difference(result[3:], reference[3:]).mean() < 0.01 * 4095


@pytest.mark.parametrize("color", [(30, 90, 200), (240, 220, 60)])
def test_with_detail_a_flat_reference_gives_its_colour_and_leaves_the_shading(color):
    source, distance = disc((200, 40, 40), 0.3, 235)
    inside = distance < 0.97
    result = transfer(source, solid(color), source_mask=inside, detail=True).image
    old, new = source[inside] @ LUMA, result[inside] @ LUMA
    assert difference(np.median(result[inside], axis=0), color).max() < 10
    assert np.corrcoef(old, new)[0, 1] > 0.95
    assert new.std() / new.mean() > 0.6 * old.std() / old.mean()
