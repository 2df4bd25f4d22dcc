from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest

from srot_cli import SrotError
from srot_cli.files.luts.formats import read_lut, write_lut
from tests.files.luts.tools import COLORS, cube_file, ffmpeg, grid, opencolorio, warm
from tests.support import difference, load

pytestmark = pytest.mark.usefixtures("folder")


def rows(size, white=4095, look=warm):
    table = np.rint(white * look(grid(size))).transpose(2, 1, 0, 3)
    return "".join(f"{r:.0f} {g:.0f} {b:.0f}\n" for r, g, b in table.reshape(-1, 3))


def parsed(content, name="a.3dl"):
    Path(name).write_text(content)
    return read_lut(name, pytest.fail)


@pytest.mark.parametrize(("size", "gain"), [(2, 1), (3, 1), (4, 1), (17, 1), (32, 1), (33, 1), (17, 0.4), (17, 0.15)])
def test_opencolorio_reads_what_we_write(size, gain):
    lut = read_lut(cube_file("a.cube", lambda colors: gain * warm(colors), size), pytest.fail)
    write_lut("a.3dl", lut, None, pytest.fail)
    assert difference(opencolorio("a.3dl", COLORS, ocio.INTERP_BEST), lut(COLORS)).max() < 0.05
    assert difference(read_lut("a.3dl", pytest.fail)(COLORS), lut(COLORS)).max() < 0.05


def test_ffmpeg_reads_size_17():
    lut = read_lut(cube_file("a.cube"), pytest.fail)
    write_lut("a.3dl", lut, 17, pytest.fail)
    assert difference(ffmpeg("-i", "src.png", "-vf", "lut3d=a.3dl"), lut(load("src.png"))).max() < 1.5


def test_a_look_that_readers_would_misjudge_is_not_written():
    with pytest.raises(SrotError, match="too dark"):
        write_lut("a.3dl", read_lut(cube_file("a.cube", lambda colors: colors / 10), print), None, print)
    assert not Path("a.3dl").exists()


@pytest.mark.parametrize("size", [4, 7, 16, 17, 32])
@pytest.mark.parametrize("form", ["flame", "lustre"])
def test_we_read_what_opencolorio_bakes(form, size):
    config, baker = ocio.Config.CreateRaw(), ocio.Baker()
    graded = ocio.ColorSpace(name="graded")
    look = ocio.CDLTransform(slope=[1, 0.9, 0.7], offset=[0, 0.03, 0.1], power=[1.2, 1, 0.9], sat=0.8)
    graded.setTransform(look, ocio.COLORSPACE_DIR_FROM_REFERENCE)
    config.addColorSpace(graded)
    config.addColorSpace(ocio.ColorSpace(name="plain"))
    baker.setConfig(config)
    baker.setFormat(form)
    baker.setCubeSize(size)
    baker.setInputSpace("plain")
    baker.setTargetSpace("graded")
    ours = parsed(baker.bake())(COLORS)
    assert difference(ours, COLORS).mean() > 10
    assert difference(ours, opencolorio("a.3dl", COLORS, ocio.INTERP_BEST)).max() < 0.01
    assert difference(ours, parsed(baker.bake(), "no-extension")(COLORS)).max() == 0


@pytest.mark.parametrize("white", [255, 1023, 4095, 65535])
@pytest.mark.parametrize("inputs", ["", "0 256 512 768 1023\n", "0 256 512 768 1024\n", "0 400 700 900 1023\n"])
def test_depths_and_shapers_agree_with_opencolorio(white, inputs):
    ours = parsed(f"# note\n{inputs}{rows(5, white)}")(COLORS)
    assert difference(ours, opencolorio("a.3dl", COLORS, ocio.INTERP_BEST)).max() < 0.01


def test_a_stated_depth_beats_the_guess():
    dark = parsed(f"3DMESH\nMesh 1 12\n{rows(3, look=lambda colors: colors / 4)}\nLUT8\ngamma 1.0")
    assert difference(dark(COLORS), COLORS / 4).max() < 0.1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (rows(3) + "1 2 3\n", "line 28: the table has 28 rows"),
        ("0 256 512 768 1023\n" + rows(4), "line 65: the table has 64 rows, but a size of 5 calls for 125"),
        ("Mesh 1 12\n" + rows(5), "line 126: the table has 125 rows, but a size of 3 calls for 27"),
        ("Mesh 99 12\n" + rows(3), "line 1: Mesh takes"),
        (rows(2) + "1 2\n", "line 9: expected 3 values"),
        (rows(2, 50), "its values reach 47"),
        ("3DMESH\n", "holds no rows"),
    ],
    ids=lambda text: text[:12],
)
def test_a_bad_3dl_is_refused(content, cause):
    with pytest.raises(SrotError, match=f"^a.3dl: {cause}"):
        parsed(content)
