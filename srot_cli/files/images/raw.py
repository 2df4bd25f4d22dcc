"""Camera raw files, developed by LibRaw through the `raw` extra."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO

from srot_cli.errors import needs_extra
from srot_cli.files.images.metadata.raw import read_metadata
from srot_cli.files.images.noise import silenced
from srot_cli.files.images.picture import Header, Model, Raster, UnreadableError
from srot_cli.runtime.progress import Warn

_SRGB_CURVE = 2.4, 12.92
_COMPLAINT = rb"(unknown file: |Premature end of JPEG|Corrupt JPEG data).*\n"


def open_raw(file: BinaryIO, warn: Warn) -> Header:
    try:
        import rawpy
    except ImportError:
        raise UnreadableError(f"is a camera raw file, which {needs_extra('raw')}") from None
    file.seek(0)
    data, raw = file.read(), rawpy.RawPy()
    with _explained(rawpy), _complaints_as_errors():
        raw.open_buffer(io.BytesIO(data))
        size = raw.sizes.width, raw.sizes.height

    def decode() -> Raster:
        with _explained(rawpy), raw:
            with _complaints_as_errors():
                _ = raw.raw_type  # unpacks the data, unless an older rawpy did so for the size
            # Brightening each frame by its own histogram would clip highlights and undo the exposure chosen.
            samples = raw.postprocess(use_camera_wb=True, no_auto_bright=True, gamma=_SRGB_CURVE, output_bps=16)
        metadata = read_metadata(data, warn)
        model: Model = "grey" if samples.shape[2] == 1 else "rgb"
        return Raster(samples, model, metadata=replace(metadata, exif=metadata.exif.in_srgb()))

    return Header(size, decode)


@contextlib.contextmanager
def _explained(rawpy: Any) -> Iterator[None]:
    try:
        yield
    except rawpy.LibRawFileUnsupportedError:
        cause = "is a camera raw file of a kind that LibRaw cannot develop; export a 16-bit TIFF from a raw editor"
        raise UnreadableError(cause) from None
    except (rawpy.LibRawError, EOFError) as error:
        raise UnreadableError("is a camera raw file that is damaged or cut short") from error


@contextlib.contextmanager
def _complaints_as_errors() -> Iterator[None]:
    """LibRaw reports damage on stderr, and may carry on."""
    with silenced(_COMPLAINT) as complaints:
        yield
    if complaints:
        raise EOFError
