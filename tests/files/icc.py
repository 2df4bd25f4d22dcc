"""Small ICC profiles, and conversions by Pillow to check ours against."""

import io
import struct

import imagecodecs
import numpy as np
from PIL import Image, ImageCms

ADOBE_RGB = imagecodecs.cms_profile("adobergb")
DISPLAY_P3 = imagecodecs.cms_profile(
    "rgb", whitepoint=(0.3127, 0.329, 1), primaries=(0.68, 0.32, 1, 0.265, 0.69, 1, 0.15, 0.06, 1), gamma=2.2
)
LINEAR_GREY = imagecodecs.cms_profile("gray", gamma=1.0)


def cmyk_profile():
    """A press whose inks are far from ideal, as a 2 x 2 x 2 x 2 table into Lab."""
    c, m, y, k = np.indices((2, 2, 2, 2)).reshape(4, -1)
    lab = [
        (255 - 70 * c - 80 * m - 20 * y) * (1 - 0.8 * k),
        128 + (45 * m - 25 * c) * (1 - k),
        128 + (50 * y - 30 * c) * (1 - k),
    ]
    curve, matrix = bytes(range(256)), (np.eye(3) * 65536).astype(">i4").tobytes()
    table = b"mft1\0\0\0\0\4\3\2\0" + matrix + curve * 4 + np.uint8(lab).T.tobytes() + curve * 3
    header = struct.pack(
        ">I4xI4s4s4s12x4s28x3i48x",
        144 + len(table),
        0x02100000,
        b"scnr",
        b"CMYK",
        b"Lab ",
        b"acsp",
        63190,
        65536,
        54061,
    )
    return header + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table


def convert(image, old, new):
    image = Image.fromarray(image) if isinstance(image, np.ndarray) else image
    profiles = (io.BytesIO(profile) if profile else ImageCms.createProfile("sRGB") for profile in (old, new))
    return np.asarray(ImageCms.profileToProfile(image, *profiles, outputMode="RGB"))
