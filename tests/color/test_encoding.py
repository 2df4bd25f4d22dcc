"""Curves and conversions, against ffmpeg's zscale and OpenColorIO."""

import subprocess
import sys

import imageio_ffmpeg
import numpy as np
import PyOpenColorIO as ocio
import pytest

from srot_cli import Look, SrotError, transfer
from tests.color.light import encoded
from tests.files.luts.tools import cube_file
from tests.support import error_from, photo

pytestmark = pytest.mark.usefixtures("folder")

TEN_BIT_STEP = 1 / 1023
LIGHT = np.random.default_rng(0).uniform(0.1, 1.6, (32, 32, 3)).astype(np.float32) ** 3


def converted(pixels, old, new):
    return Look.load(cube_file("same.cube", lambda colors: colors, 2)).apply(pixels, source_space=old, output_space=new)


def by_opencolorio(values, old, new):
    values = np.array(values, np.float32)
    config = ocio.Config.CreateFromFile("ocio://studio-config-latest")
    config.getProcessor(old, new).getDefaultCPUProcessor().applyRGB(values)
    return values


def by_zscale(light, transfer):
    """From linear Rec. 709."""
    chain = f"zscale=tin=linear:pin=bt709:t={transfer}:p=bt2020:npl=203:agamma=0"
    raw = ["-f", "rawvideo", "-pix_fmt", "gbrpf32le"]
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", *raw, "-s", "32x32", "-i", "-", "-vf", chain, *raw, "-"]
    planes = np.moveaxis(light[..., [1, 2, 0]], -1, 0).tobytes()
    made = subprocess.run(command, input=planes, capture_output=True, check=True).stdout
    return np.moveaxis(np.frombuffer(made, np.float32).reshape(3, 32, 32), 0, -1)[..., [2, 0, 1]]


# zscale takes HLG's display gamma channel by channel, which is BT.2100's only for greys.
@pytest.mark.parametrize(
    ("space", "curve", "light"), [("pq", "smpte2084", LIGHT), ("hlg", "arib-std-b67", LIGHT[..., [0, 0, 0]] / 2)]
)
def test_pq_and_hlg_agree_with_zscale(space, curve, light):
    theirs = by_zscale(light, curve)
    assert np.abs(converted(light, "linear", space) - theirs).max() < TEN_BIT_STEP
    np.testing.assert_allclose(converted(theirs, space, "linear"), light, rtol=0.003, atol=0.001)


def test_hlg_has_the_display_gamma_of_bt_2100_and_white_where_bt_2408_puts_it():
    assert np.abs(converted(LIGHT / 2, "linear", "hlg") - encoded(LIGHT / 2, "hlg") / 65535).max() < TEN_BIT_STEP
    white = np.full((1, 1, 3), 255, np.uint8)
    assert [round(converted(white, "srgb", space).mean() / 65535, 2) for space in ("hlg", "pq")] == [0.75, 0.58]


@pytest.mark.parametrize("space", ["S-Log3 S-Gamut3.Cine", "arri_logc3_ei800", "ACEScct", "ACEScg", "Apple Log"])
def test_log_and_aces_agree_with_opencolorio(space):
    theirs = by_opencolorio(LIGHT, "lin_rec709", space)
    assert np.abs(converted(LIGHT, "linear", space) - theirs).max() < TEN_BIT_STEP
    assert (
        np.abs(converted(theirs, space, "V-Log V-Gamut") - by_opencolorio(theirs, space, "V-Log V-Gamut")).max() < 1e-3
    )


def test_a_space_from_the_users_own_config(monkeypatch, folder):
    config = ocio.Config.CreateFromFile("ocio://cg-config-latest")
    doubled = ocio.ColorSpace(name="House", toReference=ocio.MatrixTransform(np.diag([2.0, 2, 2, 1]).ravel().tolist()))
    config.addColorSpace(doubled)
    (folder / "house.ocio").write_text(config.serialize())
    monkeypatch.setenv("OCIO", str(folder / "house.ocio"))
    np.testing.assert_allclose(converted(LIGHT, "House", "ACES2065-1"), 2 * LIGHT, rtol=1e-3, atol=1e-4)
    monkeypatch.setenv("OCIO", "missing.ocio")
    with pytest.raises(SrotError, match=r"\$OCIO \(missing.ocio\)"):
        converted(LIGHT, "House", "linear")


@pytest.mark.parametrize(
    ("option", "name", "nearest"),
    [
        ("--source-space", "hgl", "'hlg'"),
        ("--output-space", "slog3", "S-Log3 S-Gamut3"),
        ("--reference-space", "rec.709", "'rec709'"),
    ],
)
def test_a_wrong_name_gets_the_nearest_right_ones(option, name, nearest):
    for command in (
        ["transfer", "src.png", "ref.png", "-o", "a.png"],
        ["batch", "src.png", "--reference", "ref.png", "-o", "b"],
    ):
        line = error_from(*command, option, name, code=2)
        assert line.startswith(f"Error: {option} must be")
        assert nearest in line.partition("did you mean")[2]


def test_without_the_extra_a_camera_log_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "srot_cli.color.ocio", None)
    with pytest.raises(SrotError, match="`ocio` extra"):
        transfer("src.png", "ref.png", source_space="ACEScct")


def test_an_array_of_floats_must_have_its_space_named():
    with pytest.raises(ValueError, match="source_space"):
        transfer(LIGHT, photo("lake.jpg"))
