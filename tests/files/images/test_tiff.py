import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image
from PIL.ExifTags import Base

from srot_cli import SrotError, transfer
from tests.files.images.samples import RGB, read, rewrite
from tests.support import difference, grey, load, photo

pytestmark = pytest.mark.usefixtures("folder")

BANDS = np.random.default_rng(0).integers(1, 65536, (12, 17, 5), np.uint16)
GEOTIFF = [
    (33550, "d", 3, (30.0, 30.0, 0.0)),
    (33922, "d", 6, (0, 0, 0, 440720.125, 3751320.0, 0)),
    (34735, "H", 8, (1, 1, 0, 1, 3072, 0, 1, 32611)),
    (34737, "s", 0, "WGS 84 / UTM zone 11N|"),
]
ENCODERS = {"lzw": imagecodecs.lzw_encode, "zlib": zlib.compress, "packbits": imagecodecs.packbits_encode, None: bytes}


def test_white_is_zero_and_premultiplied_alpha():
    tifffile.imwrite("white.tif", RGB[..., 0], photometric="miniswhite")
    np.testing.assert_array_equal(read("white.tif").pixels, grey(255 - RGB[..., 0]))
    half = np.dstack([RGB // 2, np.full(RGB.shape[:2], 128, np.uint8)])
    tifffile.imwrite("premultiplied.tif", half, photometric="rgb", extrasamples=["assocalpha"])
    assert difference(read("premultiplied.tif").pixels[..., :3], RGB).max() <= 2


@pytest.mark.parametrize("layout", [{"rowsperstrip": 10}, {"tile": (16, 32)}], ids=["strips", "tiles"])
@pytest.mark.parametrize(
    ("compression", "predictor"), [(None, False), ("lzw", False), ("lzw", True), ("zlib", True), ("packbits", False)]
)
def test_a_short_strip_is_damage_but_a_black_end_is_not(compression, predictor, layout):
    pixels = RGB.copy()
    pixels[:, 20:] = 0
    tifffile.imwrite("a.tif", pixels, compression=compression, predictor=predictor, **layout)
    np.testing.assert_array_equal(read("a.tif").pixels, pixels)

    short = ENCODERS[compression](b"\7" * 501)
    with tifffile.TiffFile("a.tif", mode="r+") as tiff:
        page = tiff.pages.first
        for tag, value in ((324, tiff.filehandle.size), (325, len(short))):
            tag = page.tags[tag] if page.is_tiled else page.tags[{324: 273, 325: 279}[tag]]
            tag.overwrite((value, *tag.value[1:]))
    Path("a.tif").write_bytes(Path("a.tif").read_bytes() + short)
    with pytest.raises(SrotError, match=r"a\.tif: is damaged or cut short"):
        read("a.tif")


@pytest.mark.parametrize("below", [0, 1], ids=["next page", "subdirectory"])
def test_the_picture_is_read_and_not_the_preview_before_it(below):
    with tifffile.TiffWriter("a.tif") as tiff:
        tiff.write(RGB[::4, ::4], subfiletype=1, subifds=below, extratags=[(315, "s", 0, "Artist")], metadata=None)
        tiff.write(RGB, metadata=None)
    assert rewrite("a.tif", "a.png") == []
    np.testing.assert_array_equal(load("a.png"), RGB)
    with Image.open("a.png") as image:
        assert image.getexif()[Base.Artist] == "Artist"


@pytest.mark.parametrize("order", "<>")
def test_bigtiff_is_read_as_classic_tiff_is(order):
    tags = [(274, "H", 1, 6), (315, "s", 0, "Artist")]
    for name, big in (("big", True), ("classic", False)):
        tifffile.imwrite(name, RGB, bigtiff=big, byteorder=order, resolution=(300, 150), extratags=tags)
        assert rewrite(name, f"{name}.tif") == []
    assert Path("big.tif").read_bytes() == Path("classic.tif").read_bytes()
    np.testing.assert_array_equal(tifffile.imread("big.tif"), np.rot90(RGB, -1))
    with Image.open("big.tif") as image:
        assert (image.info["dpi"], image.getexif()[Base.Artist]) == ((150, 300), "Artist")
        assert Base.ImageDescription not in image.getexif()


@pytest.mark.parametrize(
    ("photometric", "extras", "kept", "said"),
    [
        ("minisblack", [0, 0], [0, 1, 2], ["red, green and blue"]),
        ("minisblack", [0, 0, 2], [0, 1, 2, 3], ["red, green and blue"]),
        ("minisblack", [0, 0, 0, 0], [0, 1, 2], ["red, green and blue", "band 4, 5"]),
        ("minisblack", [0], [0, 0, 0], ["band 2"]),
        ("rgb", [0], [0, 1, 2], ["band 4"]),
        ("rgb", [0, 2], [0, 1, 2, 4], ["band 4"]),
    ],
)
def test_no_band_is_dropped_in_silence(photometric, extras, kept, said):
    bands, warnings = BANDS[..., : len(extras) + (3 if photometric == "rgb" else 1)], []
    tifffile.imwrite("a.tif", bands, photometric=photometric, planarconfig="contig", extrasamples=extras)
    np.testing.assert_array_equal(read("a.tif", warnings).pixels, BANDS[..., kept])
    assert all(warning.endswith(end) for warning, end in zip(warnings, said, strict=True))


@pytest.mark.parametrize("value", [0, 255])
def test_no_data_stays_no_data_and_nothing_else_becomes_it(value):
    pixels = RGB.clip(1, 254)
    pixels[:, :20] = value
    tifffile.imwrite("a.tif", pixels, extratags=[(42113, "s", 0, str(value))])
    assert transfer("a.tif", np.full((4, 4, 3), value, np.uint8), output="flat.tif", source_colors=4).warnings == ()
    with tifffile.TiffFile("flat.tif") as tiff:
        assert tiff.pages.first.nodata == value
        np.testing.assert_array_equal((tiff.asarray() == value).all(axis=2), (pixels == value).all(axis=2))

    result = transfer("a.tif", photo("rocket.jpg"), output="a.png", source_colors=8, reference_colors=8)
    assert result.warnings == ("a.png: PNG is written without the no-data value",)
    np.testing.assert_array_equal(load("a.png")[..., 3] == 0, (pixels == value).all(axis=2))


def test_geotiff_tags_go_from_tiff_to_tiff():
    gdal = '<GDALMetadata><Item name="STATISTICS_MEAN" sample="0">9</Item><Item name="SITE">A</Item></GDALMetadata>'
    tifffile.imwrite("a.tif", RGB, byteorder=">", extratags=[*GEOTIFF, (42112, "s", 0, gdal)])
    assert rewrite("a.tif", "b.tif") == rewrite("a.tif", "bare.tif", strip_metadata=True) == []
    with tifffile.TiffFile("a.tif") as old, tifffile.TiffFile("b.tif") as new, tifffile.TiffFile("bare.tif") as bare:
        assert new.geotiff_metadata == old.geotiff_metadata
        assert new.geotiff_metadata["ProjectedCSTypeGeoKey"] == 32611
        assert new.gdal_metadata == '<GDALMetadata><Item name="SITE">A</Item></GDALMetadata>'
        assert not bare.is_geotiff
    assert rewrite("a.tif", "b.jpg") == ["b.jpg: JPEG is written without the GeoTIFF tags"]


def test_what_a_tiff_loses_even_as_a_tiff_is_named():
    tifffile.imwrite("a.tif", RGB, extratags=[*GEOTIFF, (274, "H", 1, 3), (37724, "B", 8, b"8BIMLayr")])
    layers, places = rewrite("a.tif", "b.tif")
    assert "Photoshop layers" in layers
    assert "GeoTIFF tags (the picture was turned upright)" in places


@pytest.mark.parametrize("no_data", [None, 7])
def test_an_empty_tile_of_a_sparse_file_is_zero_or_no_data(no_data):
    tile, tags = np.full((16, 16, 3), 99, np.uint8), [(42113, "s", 0, "7")] if no_data else []
    options = {"shape": (16, 32, 3), "dtype": "u1", "tile": (16, 16), "compression": "zlib", "extratags": tags}
    tifffile.imwrite("a.tif", iter([tile, None]), **options)
    assert read("a.tif").pixels[0, ::16].tolist() == (
        [[99, 99, 99, 255], [7, 7, 7, 0]] if no_data else [[99] * 3, [0] * 3]
    )
