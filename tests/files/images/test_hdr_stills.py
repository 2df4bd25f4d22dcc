import io
import struct
from pathlib import Path

import imagecodecs
import numpy as np
import pillow_heif
import pytest
from PIL import Image

from tests.files.icc import ADOBE_RGB
from tests.files.images.samples import IDENTITY, RGB, ffmpeg, needs_exiftool, png_with, read, rewrite, set_tags, tags_of
from tests.support import difference, load, save, srot

pytestmark = pytest.mark.usefixtures("folder")

RAMP = np.linspace(0, 1, 1024)[None, :, None].repeat(16, axis=0) * [1, 0.9, 0.8]


def avif(name, bits=10, shares=RAMP, **options):
    samples = np.rint(shares * (2**bits - 1)).astype(np.uint16)
    Path(name).write_bytes(imagecodecs.avif_encode(samples, 100, speed=10, bitspersample=bits, **options))
    return name


def decoded(name):
    """By the library alone: shares of full scale, and the bits."""
    if name.endswith("heic"):
        heif = pillow_heif.open_heif(name, convert_hdr_to_8bit=False)
        return np.asarray(heif) / 65535, heif.info["bit_depth"]
    samples = imagecodecs.imread(name)
    bits = int(samples.max()).bit_length()
    return samples / (2**bits - 1), bits


@needs_exiftool
@pytest.mark.parametrize(("primaries", "transfer", "bits"), [(9, 16, 10), (12, 18, 12)])
@pytest.mark.parametrize("extension", ["avif", "heic", "png", "tif"])
def test_hdr_keeps_its_curve_primaries_and_depth(primaries, transfer, bits, extension):
    Path("same.cube").write_text(IDENTITY)
    set_tags(avif("a.avif", bits, primaries=primaries, transfer=transfer), "-Artist=Artist", "-XMP:Rating=4")
    name = f"b.{extension}"
    assert srot("apply", "same.cube", "a.avif", "-o", name, "-q").stderr == ""
    shares, depth = decoded(name)
    assert depth == (bits if extension in ("avif", "heic") else 16)
    assert difference(shares, RAMP).mean() < 0.002
    tags = {key.partition(":")[2]: value for key, value in tags_of(name)[0].items()}
    if marker := {"png": b"cICP", "tif": b"cicp\0\0\0\0"}.get(extension):
        assert marker + bytes([primaries, transfer, 0, 1]) in Path(name).read_bytes()
    else:
        assert (tags["ColorPrimaries"], tags["TransferCharacteristics"]) == (primaries, transfer)
    assert (tags["Artist"], tags["Rating"], read(name).encoding) == ("Artist", 4, read("a.avif").encoding)


def test_a_deep_sdr_avif_keeps_its_bits_its_alpha_and_a_profile():
    shares = np.dstack([RAMP, RAMP[:, ::-1, 0]])
    assert (read(avif("a.avif", shares=shares)).pixels >> 6 == np.rint(shares * 1023)).all()
    Path("same.cube").write_text(IDENTITY)
    srot("apply", "same.cube", "a.avif", "-o", "b.avif", "--source-space", "adobe-rgb")
    new, bits = decoded("b.avif")
    assert (bits, np.array_equal(np.rint(new[..., 3] * 1023), np.rint(shares[..., 3] * 1023))) == (10, True)
    assert Image.open(io.BytesIO(Path("b.avif").read_bytes())).info["icc_profile"]
    assert read("b.avif").encoding.matches(read(save("c.png", RGB, icc_profile=ADOBE_RGB)).encoding)


@pytest.mark.parametrize("extension", ["jpg", "webp", "bmp"])
def test_a_format_that_has_no_hdr_gets_the_view(extension):
    Path("same.cube").write_text(IDENTITY)
    srot("apply", "same.cube", save("a.png", RGB // 2), "-o", "pq.png", "--output-space", "pq")
    assert srot("apply", "same.cube", "a.png", "-o", "pq.avif", "--output-space", "pq", "-q").stderr == ""
    [warning] = srot("apply", "same.cube", "pq.png", "-o", f"b.{extension}", "-q").stderr.splitlines()
    assert "SDR view" in warning
    assert difference(load(f"b.{extension}"), RGB // 2).mean() < 3


@pytest.mark.parametrize(("pixel_format", "frames"), [("yuv420p10le", 3), ("gray10le", 1)])
def test_a_deep_avif_may_be_a_sequence_or_grey_in_narrow_range(pixel_format, frames):
    narrow = "-vf", f"scale=out_range=tv,format={pixel_format}", "-color_range", "tv"
    ffmpeg("-f", "lavfi", "-i", "color=0x202020:s=64x64", "-frames:v", frames, *narrow, "-cpu-used", 8, "a.avif")
    pixels = read("a.avif", []).pixels
    assert (pixels.dtype, pixels.shape) == (np.uint16, (64, 64, 3))
    assert difference(pixels / 257, load("a.avif").reshape(64, 64, -1)).max() < 1


def test_the_mastering_display_stays_and_the_old_light_levels_go():
    display = struct.pack(">8H2I", 35400, 14600, 8500, 39850, 6550, 2300, 15635, 16450, 10**7, 50)
    png_with("a.png", (b"cICP", bytes([9, 16, 0, 1])), (b"mDCV", display), (b"cLLI", bytes(8)))
    assert rewrite("a.png", "b.avif") == rewrite("b.avif", "c.png") == []
    assert b"mdcv" + struct.pack(">2H", 8500, 39850) in Path("b.avif").read_bytes()
    assert b"mDCV" + display in Path("c.png").read_bytes()
    assert b"cLLI" not in Path("c.png").read_bytes()
