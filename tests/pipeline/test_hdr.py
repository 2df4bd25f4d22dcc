"""HDR pictures through the whole pipeline, as arrays, so that no codec has a say."""

import io
import pickle

import numpy as np
import PyOpenColorIO as ocio
import pytest
from PIL import Image, ImageCms

from srot_cli import Look, SrotError, fit, transfer
from tests.color.light import decoded, encoded, from_srgb, to_srgb
from tests.files.luts.tools import cube_file, opencolorio, warm
from tests.support import LUMA, difference, error_from, lab, load, photo, srot

pytestmark = pytest.mark.usefixtures("folder")

LAKE, DUNE, COLOSSEUM = (photo(f"{name}.jpg", 240) for name in ("lake", "dune", "colosseum"))
SPACES = "hlg", "pq", "linear"
LOG = "S-Log3 S-Gamut3.Cine"


def with_highlight(pixels):
    light = from_srgb(pixels)
    light[:6, :6] = 4.5
    return light


@pytest.mark.parametrize(
    ("space", "options"),
    [
        ("hlg", {}),
        ("pq", {"detail": True}),
        ("linear", {"match": "content"}),
        ("hlg", {"keep_skin": True}),
        ("hlg", {"match": "objects"}),
    ],
)
def test_hdr_gets_the_look_of_sdr_and_keeps_its_highlights(space, options):
    errors = []
    for source, reference in ((LAKE, COLOSSEUM), (DUNE, LAKE)):
        light = with_highlight(source)
        graded = decoded(transfer(encoded(light, space), reference, source_space=space, **options).image, space)
        apart = np.linalg.norm(lab(to_srgb(graded)) - lab(transfer(source, reference, **options).image), axis=2)
        errors.append(apart[light.max(axis=2) < 0.5].mean())
        assert graded[:6, :6].max(axis=2).min() > 1.5
    assert np.mean(errors) < 4


def test_an_hdr_reference_gives_its_view():
    dim = from_srgb(COLOSSEUM) / 2
    by_hdr = transfer(LAKE, encoded(dim, "pq"), reference_space="pq").image
    assert difference(by_hdr, transfer(LAKE, np.uint8(to_srgb(dim).round())).image).mean() < 1.5


def test_the_sdr_copy_is_the_graded_view():
    dim = from_srgb(LAKE) / 2
    copy = transfer(encoded(dim, "hlg"), COLOSSEUM, source_space="hlg", output_space="rec709").image
    assert difference(copy / 257, transfer(np.uint8(to_srgb(dim).round()), COLOSSEUM).image).mean() < 1.5


@pytest.mark.parametrize(
    ("space", "dtype"),
    [("hlg", np.uint16), ("pq", np.uint16), (LOG, np.uint16), ("linear", np.float16), ("srgb", np.float32)],
)
def test_no_strength_and_an_identity_give_the_very_samples(space, dtype):
    rng = np.random.default_rng(0)
    pixels = (rng.integers(0, 65536, (40, 40, 3)) if dtype == np.uint16 else rng.normal(0.5, 2, (40, 40, 3))).astype(
        dtype
    )
    np.testing.assert_array_equal(transfer(pixels, LAKE, source_space=space, strength=0).image, pixels)
    same = Look.load(cube_file("same.cube", lambda colors: colors))
    np.testing.assert_array_equal(same.apply(pixels, source_space=space), pixels)


@pytest.mark.parametrize("options", [{}, {"detail": True}, {"match": "content"}, {"remap": "palette"}])
def test_what_is_no_number_counts_for_nothing_and_passes_through(options):
    light = from_srgb(LAKE).astype(np.float32)
    holed = light.copy()
    holed[60, :4] = [[np.nan] * 3, [np.inf, 0, 0], [0.2, -np.inf, 0.2], [3e38, 1, 1]]
    whole, result = (transfer(each, COLOSSEUM, source_space="linear", **options).image for each in (light, holed))
    np.testing.assert_array_equal(result[60, :4], holed[60, :4])
    assert np.isfinite(result[:, 4:]).all()
    assert difference(to_srgb(result[:, 4:]), to_srgb(whole[:, 4:])).mean() < 3


def test_a_mask_leaves_hdr_outside_it_exact():
    pixels, mask = encoded(with_highlight(LAKE), "pq"), np.zeros(LAKE.shape[:2], bool)
    mask[:, 120:] = True
    result = transfer(pixels, DUNE, source_space="pq", source_mask=mask).image
    np.testing.assert_array_equal(result[:, :120], pixels[:, :120])
    assert difference(result[:, 120:], pixels[:, 120:]).mean() > 2000


@pytest.mark.parametrize("gains", [(1.3, 1, 0.7), (4, 3, 2)])
def test_linear_light_is_matched_to_a_copy_with_other_gains(gains):
    light = (30 * from_srgb(photo("sunset.jpg", 320)) ** 1.5 + 0.003).astype(np.float32)
    copy = light * np.float32(gains)
    result = transfer(light, copy, source_space="linear", reference_space="linear", match="scene").image
    assert np.abs(np.log2(result / copy)).mean() < 0.02


def test_a_black_and_white_lut_leaves_no_colour_outside_its_gamut():
    wide = np.uint16([[[0, 40000, 0], [45000, 0, 0], [0, 30000, 50000]]])
    grey = Look.load(cube_file("grey.cube", lambda colors: (colors @ LUMA)[..., None].repeat(3, -1)))
    assert np.ptp(grey.apply(wide, source_space="pq"), axis=2).max() < 64


def test_an_ordinary_lut_gets_the_view():
    dim = from_srgb(LAKE) / 2
    result = Look.load(cube_file("warm.cube")).apply(encoded(dim, "hlg"), source_space="hlg")
    assert difference(to_srgb(decoded(result, "hlg")), 255 * warm(to_srgb(dim) / 255)).max() < 1.5


@pytest.mark.parametrize("space", SPACES)
def test_an_exported_lut_takes_the_pictures_own_numbers(space):
    pixels = encoded(with_highlight(LAKE), space)
    ours = transfer(pixels, COLOSSEUM, source_space=space, lut="look.cube").image
    scale = 255 if space == "linear" else 1 / 257
    theirs = opencolorio("look.cube", pixels * scale, ocio.INTERP_BEST) / scale
    again = Look.load("look.cube").apply(pixels, source_space=space)
    for result in (theirs, again):
        assert difference(*(to_srgb(decoded(each, space) / 2) for each in (result, ours))).mean() < 1
        assert decoded(result, space)[0, 0].max() > 1.5


def test_a_look_fitted_on_hdr_serves_any_encoding_and_pickles():
    dim = from_srgb(LAKE) / 2
    look = pickle.loads(pickle.dumps(fit(encoded(dim, "hlg"), COLOSSEUM, source_space="hlg")))
    look.save("hlg.cube")
    look.save("view.xmp")
    sdr = look.apply(np.uint8(to_srgb(dim).round()))
    for each in (look, Look.load("hlg.cube"), Look.load("view.xmp")):
        assert difference(to_srgb(decoded(each.apply(encoded(dim, "pq"), source_space="pq"), "pq")), sdr).mean() < 1


def test_only_a_cube_covers_linear_light():
    [warning] = transfer(encoded(from_srgb(LAKE), "linear"), DUNE, source_space="linear", lut="a.3dl").warnings
    assert "SDR view" in warning
    assert difference(Look.load("a.3dl").apply(LAKE), LAKE).mean() > 20


def test_log_stays_log_and_a_lut_can_go_from_log_to_the_look():
    same = Look.load(cube_file("same.cube", lambda colors: colors, 2))
    log = same.apply(LAKE.astype(np.uint16) * 128, output_space=LOG)
    graded = transfer(log, COLOSSEUM, source_space=LOG).image
    shown = transfer(log, COLOSSEUM, source_space=LOG, output_space="rec709", lut="monitor.cube").image
    below_the_knee = shown.max(axis=2) < 180 * 257
    assert difference(same.apply(graded, source_space=LOG, output_space="rec709"), shown)[below_the_knee].max() < 257
    assert difference(opencolorio("monitor.cube", log / 257, ocio.INTERP_BEST), shown / 257).mean() < 1
    assert difference(Look.load("monitor.cube").apply(log), shown).mean() < 257
    with pytest.raises(SrotError, match="cannot convert"):
        transfer(log, COLOSSEUM, source_space=LOG, output_space="rec709", lut="monitor.xmp")


def test_a_conversion_gets_the_files_own_numbers_and_tags_its_result():
    srot("apply", cube_file("maker.cube"), "src.png", "-o", "out.png", "--source-space", "hlg", "--lut-output", "p3")
    assert difference(load("out.png"), 255 * warm(load("src.png") / 255)).max() < 1
    with Image.open("out.png") as image:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(image.info["icc_profile"])).profile
    assert profile.profile_description == "Display P3"
    options = "--lut-output", "p3", "--strength", "0.5"
    assert "--lut-output converts" in error_from("apply", "maker.cube", "src.png", "-o", "out.png", *options, code=2)


def test_a_recorded_conversion_from_another_space_is_a_warning():
    pixels = encoded(from_srgb(LAKE), "hlg")
    transfer(pixels, DUNE, source_space="hlg", output_space="rec709", lut="a.cube", lut_size=5)
    look = Look.load("a.cube")
    look.apply(pixels, source_space="hlg")
    assert look.warnings == ()
    look.apply(LAKE)
    assert look.warnings[0].startswith(
        "the LUT converts from Rec. 2020 primaries, HLG curve, but the picture is in sRGB"
    )
