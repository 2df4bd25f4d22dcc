import struct
import sys
import zlib
from pathlib import Path

import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps, PngImagePlugin

from srot_cli import SrotError, transfer
from srot_cli.files.images.read import ImageInput
from tests.files.icc import ADOBE_RGB, DISPLAY_P3, LINEAR_GREY, cmyk_profile, convert
from tests.files.images.samples import IMAGE, RGB, read, tagged
from tests.support import difference, load, photo, save

pytestmark = pytest.mark.usefixtures("folder")

DEEP = np.random.default_rng(0).integers(1, 65536, (12, 17, 4), np.uint16)


@pytest.mark.parametrize(
    ("kind", "mode", "options"),
    [
        *(("JPEG", mode, {}) for mode in ("RGB", "L", "CMYK")),
        ("JPEG", "RGB", {"progressive": True}),
        ("MPO", "RGB", {"save_all": True, "append_images": [IMAGE.rotate(180)]}),
        *(("PNG", mode, {}) for mode in ("1", "L", "LA", "P", "RGB", "RGBA")),
        ("PNG", "P", {"transparency": 3}),
        ("PNG", "L", {"transparency": int(IMAGE.convert("L").getpixel((0, 0)))}),
        ("PNG", "RGB", {"transparency": tuple(RGB[0, 0].tolist())}),
        *(("TIFF", mode, {}) for mode in ("1", "L", "LA", "P", "RGB", "RGBA", "CMYK")),
        pytest.param("TIFF", "YCbCr", {}, marks=pytest.mark.skipif(Image.__version__ < "13", reason="needs Pillow 13")),
        *(("TIFF", "RGB", {"compression": name}) for name in ("tiff_lzw", "jpeg", "packbits")),
        ("TIFF", "1", {"compression": "group4"}),
        ("WEBP", "RGB", {}),
        ("AVIF", "RGB", {}),
        ("BMP", "RGB", {}),
        ("GIF", "P", {"transparency": 3}),
    ],
)
def test_ordinary_files_are_read_by_content(kind, mode, options):
    IMAGE.convert(mode).save("image.dat", kind, **options)
    with Image.open("image.dat") as image:
        expected = image.convert("RGBA" if image.has_transparency_data else "RGB")
    assert difference(read("image.dat").pixels, expected).max() <= 1


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("extension", ["jpg", "png", "tif", "webp", "avif"])
def test_orientation_is_applied_once(orientation, extension):
    IMAGE.save(f"in.{extension}", quality=90, exif=tagged(Orientation=orientation, Make="Camera"))
    stored = IMAGE.copy()
    stored.info["exif"] = tagged(Orientation=orientation).tobytes()
    transfer(f"in.{extension}", RGB, strength=0, reference_colors=1, source_colors=1, output="out.png")
    with Image.open("out.png") as result:
        assert difference(ImageOps.exif_transpose(result), ImageOps.exif_transpose(stored)).mean() < 8


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("layout", ["png", "tiff", "planar big-endian tiff"])
def test_16_bits_are_kept(channels, layout):
    stored = np.ascontiguousarray(DEEP[..., :channels])
    options = {"photometric": "rgb" if channels > 2 else "minisblack", "extrasamples": [2] * (channels % 2 == 0)}
    if layout == "png":
        save("deep", stored)
    elif layout == "tiff" or channels == 1:
        tifffile.imwrite("deep", stored.squeeze(), compression="zlib", **options)
    else:
        tifffile.imwrite("deep", np.moveaxis(stored, 2, 0), byteorder=">", planarconfig="separate", **options)
    np.testing.assert_array_equal(
        read("deep").pixels, stored[..., [0, 0, 0, 1][: channels + 2]] if channels < 3 else stored
    )


def test_close_16_bit_values_stay_apart_through_a_transfer():
    source = photo("coffee.png").astype(np.uint16) * 257
    source[0, :2] = [[0x8000], [0x80FF]]
    result = transfer(save("deep.png", source), photo("chelsea.png"), output="out.tif").image
    assert (result[0, 1] > result[0, 0]).all()
    np.testing.assert_array_equal(tifffile.imread("out.tif"), result)


@pytest.mark.parametrize("profile", [ADOBE_RGB, DISPLAY_P3], ids=["adobe", "p3"])
def test_the_reference_is_converted_into_the_sources_space(profile):
    source, reference = photo("chelsea.png"), photo("coffee.png")
    wide = convert(reference, None, profile)
    plain = transfer(source, reference).image
    assert difference(transfer(source, save("wide.png", wide, icc_profile=profile)).image, plain).mean() < 0.7
    assert difference(transfer(source, wide).image, plain).mean() > 2

    transfer(save("wide.png", source, icc_profile=profile), reference, output="out.png")
    assert difference(load("out.png"), transfer(source, wide).image).mean() < 0.7
    assert read("out.png").profile == profile


def test_a_camera_jpeg_can_name_adobe_rgb_in_its_exif():
    IMAGE.save("camera.jpg", exif=tagged(ExifOffset={0xA001: 0xFFFF, 0xA005: {1: "R03"}}))
    assert difference(convert(RGB, read("camera.jpg").profile, ADOBE_RGB), RGB).max() <= 1


def test_cmyk_grey_and_lab_go_to_srgb_through_their_profiles():
    for name, image, profile in (
        ("a.jpg", IMAGE.convert("CMYK"), cmyk_profile()),
        ("b.png", IMAGE.convert("L"), LINEAR_GREY),
    ):
        image.save(name, icc_profile=profile)
        picture = read(name)
        with Image.open(name) as stored:
            assert difference(picture.pixels, convert(stored, profile, None)).mean() < 1
            assert difference(picture.pixels, stored.convert("RGB")).mean() > 10
        assert picture.profile is None
    profiles = ImageCms.createProfile("sRGB"), ImageCms.createProfile("LAB")
    ImageCms.profileToProfile(IMAGE, *profiles, outputMode="LAB").save("lab.tif")
    assert difference(read("lab.tif").pixels, RGB).mean() < 1
    with Image.open("lab.tif") as lab:
        assert difference(read(lab).pixels, RGB).mean() < 1


@pytest.mark.parametrize("profile", [b"not a profile", ADOBE_RGB[:200], LINEAR_GREY], ids=["junk", "cut", "grey"])
def test_a_broken_profile_is_a_warning(profile):
    warnings = []
    assert read(save("a.png", RGB, icc_profile=profile), warnings).profile is None
    assert ["a.png: its colour profile is broken" in warning for warning in warnings] == [True]


@pytest.mark.parametrize("extension", ["gif", "png", "tif", "webp"])
def test_further_frames_are_a_warning(extension):
    IMAGE.save(f"a.{extension}", save_all=True, append_images=[IMAGE.rotate(180)], lossless=True)
    warnings = []
    assert difference(read(f"a.{extension}", warnings).pixels[..., :3], RGB).mean() < 4
    assert warnings == [f"a.{extension}: has 2 frames or pages; only the first is used"]


def test_heic_named_jpg_is_upright_or_names_the_extra(monkeypatch):
    pillow_heif.from_pillow(IMAGE).save("phone.jpg", quality=-1, chroma=444, exif=tagged(Orientation=6).tobytes())
    assert difference(read("phone.jpg").pixels, np.rot90(RGB, -1)).mean() < 2
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(SrotError, match=r"phone\.jpg: HEIC needs the `heif` extra"):
        read("phone.jpg")


def with_code_points(primaries, transfer_curve):
    info = PngImagePlugin.PngInfo()
    info.add(b"cICP", bytes([primaries, transfer_curve, 0, 1]))
    return save("a.dat", RGB, format="PNG", pnginfo=info)


def test_wide_gamut_code_points_become_a_profile():
    assert read(with_code_points(1, 13)).profile is None
    in_srgb = convert(RGB, read(with_code_points(12, 4)).profile, None)
    assert difference(in_srgb, convert(RGB, DISPLAY_P3, None)).mean() < 0.3


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda: Path("a.dat").write_bytes(b"#?RADIANCE\n"), "floating-point"),
        (lambda: save("a.dat", np.zeros((4, 4, 4), np.uint8), format="PNG"), "fully transparent"),
        (lambda: Path("a.dat").write_text("<html>"), "not an image"),
        (lambda: Path("a.dat").touch(), "empty"),
        (lambda: Path("a.dat").mkdir(), "directory"),
        (lambda: None, "no such file"),
    ],
)
def test_what_cannot_be_read_is_named(write, cause):
    write()
    with pytest.raises(SrotError, match=rf"^a\.dat: .*{cause}"):
        read("a.dat")


def test_a_cut_jpeg_with_an_end_marker_is_not_filled_with_grey():
    pixels = photo("coffee.png").copy()
    pixels[-40:] = 128
    data = Path(save("whole.jpg", pixels)).read_bytes()
    assert (read("whole.jpg").pixels[-1] == 128).all()
    Path("cut.jpg").write_bytes(data[: len(data) // 2] + b"\xff\xd9")
    with pytest.raises(SrotError, match=r"cut\.jpg: is damaged or cut short"):
        read("cut.jpg")


def test_too_many_pixels_are_refused_from_the_header():
    data = bytearray(Path("src.png").read_bytes())
    data[16:24] = struct.pack(">II", 20_000, 20_000)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    Path("huge.png").write_bytes(data)
    with pytest.raises(SrotError, match=r"400 megapixels.*--max-pixels"):
        ImageInput("huge.png", "source", 3e8, print)


@pytest.mark.filterwarnings("error")
def test_200_megapixels_raise_no_bomb_warning():
    Image.new("L", (16320, 12240), 77).save("phone.jpg")
    result = transfer("phone.jpg", np.full((2, 2, 3), 150, np.uint8))
    assert result.image.shape == (12240, 16320, 3)
    assert (result.image[::97] == 150).all()
    assert Image.MAX_IMAGE_PIXELS is not None
