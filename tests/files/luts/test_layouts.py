"""LUTs stored as pictures, and pictures that are no LUTs."""

import numpy as np
import pytest
from PIL import Image

from srot_cli import SrotError
from srot_cli.files.luts.formats import read_lut
from tests.files.luts.tools import COLORS, grid, warm
from tests.support import LUMA, SAMPLES, difference, error_from, load, save

pytestmark = pytest.mark.usefixtures("folder")

LOOKS = {
    "identity": lambda c: c,
    "warm": warm,
    "inverted": lambda c: 1 - c,
    "swapped": lambda c: c[..., [1, 2, 0]],
    "hard": lambda c: np.clip(4 * c - 1.5, 0, 1),
    "faint": lambda c: 0.5 + 0.05 * c,
    "posterised": lambda c: np.round(c),
    "solarised": lambda c: 1 - abs(2 * c - 1),
    "grey": lambda c: (c @ LUMA)[..., None].repeat(3, -1),
    "threshold": lambda c: np.round(c @ LUMA)[..., None].repeat(3, -1),
    "red alone": lambda c: c[..., [0, 0, 0]],
    "blue alone": lambda c: c[..., [2, 2, 2]],
    "flat": lambda c: 0 * c + 0.4,
}
#: The size, and the tiles in a row; none for a Hald image.
LAYOUTS = [(64, None), (16, None), (9, None), (4, None), (9, 3), (64, 8), (16, 4), (16, 16), (33, 33), (32, 1), (32, 8)]


def picture(look, size, across):
    table = np.rint(255 * look(grid(size))).astype(np.uint8)
    if across is None:
        return table.reshape(round(size**1.5), -1, 3)
    return np.vstack([np.hstack(table[start : start + across]) for start in range(0, size, across)])


def error_at_nodes(name, look, size):
    return difference(read_lut(name, pytest.fail)(255 * grid(size)), 255 * look(grid(size)))


@pytest.mark.parametrize("look", LOOKS)
def test_each_layout_is_told_by_its_content(look):
    for size, across in LAYOUTS:
        save("lut.bmp", picture(LOOKS[look], size, across))
        assert error_at_nodes("lut.bmp", LOOKS[look], size).max() < 0.51, (size, across)


@pytest.mark.parametrize("look", ["warm", "grey", "inverted", "posterised"])
@pytest.mark.parametrize("across", [None, 8])
def test_a_lut_saved_as_jpeg_still_loads(look, across):
    save("lut.jpg", picture(LOOKS[look], 64, across), quality=60)
    table = read_lut("lut.jpg", pytest.fail)
    assert difference(picture(lambda colors: table(255 * colors) / 255, 64, across), load("lut.jpg")).max() == 0


@pytest.mark.parametrize("look", ["warm", "grey", "inverted"])
@pytest.mark.parametrize(("size", "across"), [(32, 32), (16, 4)])
def test_tiles_may_be_upside_down(look, size, across):
    save("lut.png", picture(LOOKS[look], size, across)[::-1])
    assert error_at_nodes("lut.png", LOOKS[look], size).max() < 0.51


@pytest.mark.parametrize("shape", [(512, 512), (64, 64), (216, 216), (256, 128), (1024, 256), (256, 16)])
def test_a_photo_of_a_luts_size_is_refused(shape):
    for name in ("coffee.png", "rocket.jpg", "chelsea.png"):
        Image.open(SAMPLES / name).resize(shape).save("photo.bmp")
        with pytest.raises(SrotError, match=r"is a picture, not a .* the LUT comes first"):
            read_lut("photo.bmp", pytest.fail)


def test_smooth_pictures_and_noise_are_refused():
    y, x = np.indices((512, 512)) / 511
    disc = np.where(np.hypot(x - 0.5, y - 0.5) < 0.2, 0.3, 1)
    for plane in (x, y, (x + y) / 2, disc, np.random.default_rng(0).random(x.shape)):
        with pytest.raises(SrotError, match="is a picture"):
            read_lut(save("photo.bmp", np.uint8(255 * plane)), pytest.fail)


def test_swapped_arguments_are_told_the_order(folder):
    save("lut.png", picture(warm, 16, None))
    (folder / "clip.mp4").write_bytes(b"\0\0\0\x18ftypmp42" + bytes(99))
    for name in ("src.png", "clip.mp4"):
        assert "the LUT comes first" in error_from("apply", name, "lut.png", "-o", "out.png", code=1)


def test_a_grey_image_is_a_black_and_white_lut():
    save("lut.png", picture(LOOKS["grey"], 16, None)[..., 0])
    assert difference(read_lut("lut.png", pytest.fail)(COLORS), (COLORS @ LUMA)[:, None]).max() < 0.51


@pytest.mark.parametrize(("size", "across"), [(16, 16), (16, 4)])
def test_tiles_whose_way_up_is_a_guess_get_a_warning(size, across):
    def invert_red(colors):
        return colors * [-1, 1, 1] + [1, 0, 0]

    warnings = []
    lut = read_lut(save("lut.png", picture(invert_red, size, across)), warnings.append)
    assert warnings == [
        "lut.png: which way up its tiles lie cannot be told for sure; their rows are counted from the top"
    ]
    assert difference(lut(COLORS), 255 * invert_red(COLORS / 255)).max() < 1
