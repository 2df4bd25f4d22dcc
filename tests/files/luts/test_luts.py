import re
from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest

from srot_cli import SrotError, transfer
from srot_cli.files.luts.formats import read_lut
from tests.files.luts.tools import COLORS, cube_file, ffmpeg, grid, opencolorio, warm
from tests.support import difference, load, photo, save, srot

pytestmark = pytest.mark.usefixtures("folder")

PAIRS = [("coffee.png", "rocket.jpg"), ("rocket.jpg", "seeding.jpg"), ("seeding.jpg", "chelsea.png")]
ROWS = "".join(f"{b} {r} {g / 2}\n" for b in (0, 1) for g in (0, 1) for r in (0, 1))
CUBE = f"LUT_3D_SIZE 2\n{ROWS}"
EXPECTED = COLORS[:, [2, 0, 1]] * [1, 1, 0.5]


def parsed(content):
    Path("a.cube").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_lut("a.cube", pytest.fail)


def assert_reproduces(theirs, ours):
    assert difference(theirs, ours).mean() <= 1
    assert difference(theirs, ours).max() <= 3


@pytest.mark.parametrize(("source", "reference"), PAIRS)
@pytest.mark.parametrize("options", [{}, {"lut_size": 32}, {"strength": 0.7, "keep_luminance": True}], ids=str)
def test_ffmpeg_and_opencolorio_reproduce_our_picture(source, reference, options):
    pixels = photo(source, 400)
    ours = transfer(save("src.png", pixels), photo(reference), lut="look.cube", **options).image
    assert_reproduces(ffmpeg("-i", "src.png", "-vf", "lut3d=look.cube"), ours)
    assert_reproduces(opencolorio("look.cube", pixels).round(), ours)


@pytest.mark.parametrize(("source", "reference"), PAIRS)
def test_ffmpeg_reproduces_our_picture_from_a_hald_image(source, reference):
    ours = transfer(save("src.png", photo(source, 400)), photo(reference), lut="look.png").image
    assert load("look.png").shape == (512, 512, 3)
    assert_reproduces(ffmpeg("-i", "src.png", "-i", "look.png", "-filter_complex", "haldclut"), ours)


@pytest.mark.parametrize("lut", ["look.cube", "look.png", "look.3dl", "look.xmp"])
def test_apply_repeats_the_transfer(lut):
    srot("transfer", "src.png", "ref.png", "-o", "direct.png", "--lut", lut)
    srot("apply", lut, "src.png", "-o", "applied.png")
    assert difference(load("applied.png"), load("direct.png")).max() <= (2 if lut == "look.xmp" else 1)


def test_ffmpegs_identity_hald_changes_nothing():
    ffmpeg("-f", "lavfi", "-i", "haldclutsrc=4", "-frames:v", "1")
    assert difference(read_lut("theirs.png", pytest.fail)(COLORS), COLORS).max() <= 1


def test_the_written_cube_is_plain():
    srot("transfer", "src.png", "ref.png", "--lut", "look.cube", "--lut-size", 3)
    text = Path("look.cube").read_bytes()
    assert re.fullmatch(rb"(# [ -~]*\n)+LUT_3D_SIZE 3\n((0\.\d+|1\.0+)( (0\.\d+|1\.0+)){2}\n){27}", text)
    assert b"sRGB" in text


@pytest.mark.parametrize("option", [["--detail"], ["--source-mask", "ref.png"], ["--remap", "palette"]])
def test_what_a_table_cannot_hold_is_said(option):
    assert "a LUT cannot hold" in srot("transfer", "src.png", "ref.png", "--lut", "look.cube", *option).stderr


@pytest.mark.parametrize(
    "content",
    [
        CUBE.encode("utf-8-sig"),
        CUBE.encode("utf-16"),
        CUBE.encode("utf-16-le"),
        CUBE.encode("utf-32"),
        f"# padded\0\n{CUBE}",
        CUBE.replace("\n", "\r\n"),
        CUBE.replace("\n", "\r"),
        CUBE.replace(" ", "\t").rstrip(),
        CUBE.replace("\n", "  # note\n\n"),
        f'# é\nTITLE "Café #2"\n{CUBE}'.encode("cp1252"),
        f"LUT_3D_SIZE 2\nDOMAIN_MIN 0 0 0\nDOMAIN_MAX 1.0 1.0 1.0\n{ROWS}",
        f"LUT_3D_SIZE 2\nLUT_3D_INPUT_RANGE 0.0 1.0\n{ROWS.replace('0.5', '5E-01')}",
    ],
)
def test_cubes_as_editors_save_them(content):
    assert difference(parsed(content)(COLORS), EXPECTED).max() < 1e-3


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("LUT_3D_SIZE 3\nDOMAIN_MIN 0.1 0.1 0.1\nDOMAIN_MAX 0.9 0.9 0.9", 27),
        ("LUT_3D_SIZE 3\nLUT_3D_INPUT_RANGE -0.5 2", 27),
        ("LUT_1D_SIZE 7", 7),
        ("LUT_1D_SIZE 5\nLUT_1D_INPUT_RANGE 0 2\nLUT_3D_SIZE 4\nLUT_3D_INPUT_RANGE 0 1", 69),
    ],
)
def test_domains_curves_and_shapers_agree_with_opencolorio(header, rows):
    values = np.random.default_rng(1).random((rows, 3))
    ours = parsed(header + "\n" + "".join(f"{r:.6f} {g:.6f} {b:.6f}\n" for r, g, b in values))(COLORS)
    assert difference(ours, opencolorio("a.cube", COLORS, ocio.INTERP_BEST)).max() < 0.05


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CUBE + "0 0 0\n", "line 10: more than the 8 rows"),
        (CUBE.removesuffix("1 1 0.5\n"), "line 8: the table ends after 7 rows"),
        (CUBE.replace("0.5", "nan", 1), "line 4: 'nan' is not a finite number"),
        (CUBE.replace("0.5", "0,5"), "line 4: '0,5' has a comma"),
        (CUBE.replace(" 0.5", "", 1), "line 4: expected 3 values, found 2"),
        (CUBE.replace("SIZE 2", "SIZE 257"), "line 1: LUT_3D_SIZE must be a whole number from 2 to 256"),
        ("DOMAIN_MAX 0 1 1\n" + CUBE, "line 1: DOMAIN_MAX must be above"),
        (ROWS, "line 1: expected LUT_3D_SIZE"),
        ("", "holds no rows"),
    ],
)
def test_a_bad_cube_is_refused_with_its_line(content, cause):
    with pytest.raises(SrotError, match=f"^a.cube: {cause}"):
        parsed(content)


@pytest.mark.parametrize("digits", ["%.1f", "%.6f", "%.15f", "%g", "%.4e"])
def test_rows_over_many_blocks_read_as_numpy_reads_them(digits):
    np.savetxt("a.cube", np.random.default_rng(0).random((45**3, 3)), digits, header="LUT_3D_SIZE 45", comments="")
    ours = read_lut("a.cube", pytest.fail).stages[0].values.transpose(2, 1, 0, 3).reshape(-1, 3)
    assert difference(ours, 255 * np.loadtxt("a.cube", skiprows=1)).max() < 1e-4


def test_a_fault_in_a_later_block_names_its_line():
    lines = Path(cube_file("a.cube", size=40)).read_text().splitlines()
    lines[60_000] = "0.50000x 0.500000 0.500000"
    with pytest.raises(SrotError, match=r"line 60001: '0\.50000x'"):
        parsed("\n".join(lines) + "\n")


@pytest.mark.parametrize("white", [255, 1023, 4095, 65535])
@pytest.mark.parametrize("domain", ["", "DOMAIN_MAX {0} {0} {0}\n"])
def test_whole_numbers_are_scaled_with_a_warning(white, domain):
    header = domain.format(white) + "LUT_3D_SIZE 9"
    np.savetxt("a.cube", np.rint(white * warm(grid(9))).reshape(-1, 3), "%d", header=header, comments="")
    warnings = []
    assert difference(read_lut("a.cube", warnings.append)(COLORS), 255 * warm(COLORS / 255)).max() < 1
    assert [f"read as 0 to {white}" in warning for warning in warnings] == [True]


def test_a_table_that_whitens_everything_is_a_warning():
    cube_file("a.cube", lambda colors: 100 * warm(colors))
    assert "far above 1" in srot("apply", "a.cube", "src.png", "-o", "out.png").stderr
