"""Photos with gain maps, made without srot."""

import io
import struct
from pathlib import Path

import imagecodecs
import numpy as np
from PIL import Image

from tests.files.images.samples import IMAGE, RGB, light_of, packet, tagged

HEIGHT, WIDTH = RGB.shape[:2]
RAMP = np.linspace(0, 255, WIDTH // 2).astype(np.uint8)[None].repeat(HEIGHT // 2, axis=0)
ADOBE = packet(
    'hdrgm:Version="1.0" hdrgm:GainMapMax="2" hdrgm:HDRCapacityMax="2" hdrgm:OffsetSDR="0" hdrgm:OffsetHDR="0"'
)
APPLE = packet(
    'xmlns:apdi="http://ns.apple.com/pixeldatainfo/1.0/" xmlns:HDRGainMap="http://ns.apple.com/HDRGainMap/1.0/" '
    'apdi:AuxiliaryImageType="urn:com:apple:photo:2020:aux:hdrgainmap" HDRGainMap:HDRGainMapVersion="65536"'
)


def jpeg(pixels, **options):
    Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=98, subsampling=0, **options)
    return file.getvalue()


def segment(marker, body):
    return struct.pack(">BBH", 255, marker, len(body) + 2) + body


def with_pictures(name, *pictures, kind=0, **options):
    """A JPEG whose index lists further ones."""
    main, count = jpeg(RGB, **options), len(pictures) + 1
    head = b"MPF\0MM\0*" + struct.pack(
        ">IH HHI4s HHII HHII4x", 8, 3, 0xB000, 7, 4, b"0100", 0xB001, 4, 1, count, 0xB002, 7, 16 * count, 50
    )
    at = len(main) + 4 + len(head) + 16 * count
    entries = struct.pack(">3I4x", 0x030000, at, 0)
    for picture in pictures:
        entries += struct.pack(">3I4x", kind, len(picture), at - 10)
        at += len(picture)
    Path(name).write_bytes(main[:2] + segment(0xE2, head + entries) + main[2:] + b"".join(pictures))
    return name


def adobe(name, gains=RAMP, **options):
    return with_pictures(name, jpeg(gains, xmp=ADOBE), xmp=packet('hdrgm:Version="1.0"'), **options)


def apple(name, secret=b"nothing\0"):
    """Its maker note stands for a headroom of 8."""
    entries = struct.pack(">H HHII HHII HHII 4x", 3, 11, 2, len(secret), 72, 33, 10, 1, 56, 48, 10, 1, 64)
    note = b"Apple iOS\0\0\1MM" + entries + struct.pack(">4i", 3, 2, 0, 1) + secret
    return with_pictures(name, jpeg(RAMP, xmp=APPLE), exif=tagged(Make="Apple", ExifOffset={0x927C: note}))


def iso(name):
    """By libultrahdr, with a gain for each channel."""
    light = light_of(np.asarray(IMAGE)) * np.geomspace(1, 6, WIDTH)[:, None]
    Path(name).write_bytes(
        imagecodecs.ultrahdr_encode(np.dstack([light, np.ones((HEIGHT, WIDTH))]).astype("f2"), gamut=0)
    )
    return name


def hdr_of(name):
    return imagecodecs.ultrahdr_decode(Path(name).read_bytes())[..., :3].astype(float)
