"""Open a clip, and decode it: all of it in order, or frames from across its length."""

from __future__ import annotations

import contextlib
import os
import stat
import sys
from collections.abc import Iterator
from typing import Any

import av
import numpy as np
from av import Packet, VideoFrame, VideoStream
from av.container import InputContainer

from srot_cli.color.encoding import Encoding
from srot_cli.color.levels import Pixels
from srot_cli.errors import FileError
from srot_cli.files.images.picture import Picture, UnreadableError
from srot_cli.files.video.coding import Coding
from srot_cli.files.video.decoding import (
    contents,
    end_of,
    frames_of,
    keyframe_before,
    main_stream,
    open_container,
    reason,
    time_of,
)
from srot_cli.files.video.identify import check_whole, demuxer_for
from srot_cli.files.video.planes import Planes
from srot_cli.settings import FileName

# FFmpeg gets an open file and no protocol, so it can open nothing that the file refers to.
_NO_OTHER_FILES = {"protocol_whitelist": "none"}


class Clip:
    """A clip whose header and first frame have been checked. It holds no file open."""

    def __init__(self, name: FileName, max_pixels: float, stated: Encoding | None = None) -> None:
        """`stated` overrules what the clip says of its colours."""
        self.name = os.fsdecode(name)
        with self._explained():
            if not stat.S_ISREG(os.stat(name).st_mode):
                raise UnreadableError("is not a plain file; a clip is read more than once")
            with open(name, "rb") as file:
                check_whole(file)
        with self.opened() as (container, stream), self._explained():
            width, height = stream.codec_context.width, stream.codec_context.height
            if width * height > max_pixels:
                size, limit = f"{width} x {height}", f"{max_pixels / 1e6:g} megapixels"
                raise UnreadableError(f"is {size}, over the limit of {limit}; raise it with --max-pixels")
            first = next(frames_of(container, stream), None)
            if first is None:
                raise UnreadableError("has no frames")
            self.coding, self.interlaced = Coding.of(first), first.interlaced_frame
            self.encoding = stated or self.coding.encoding
            turn = first.side_data.get("DISPLAYMATRIX")
            #: How a player turns or mirrors the frames: 3 x 3, by rows.
            self.display_matrix: list[int] | None = turn and np.frombuffer(turn, np.int32).tolist()
            self._start = time_of(first)
            self._length = stream.duration or end_of(container, stream) - self._start
            rate = stream.average_rate or stream.guessed_rate or 0
            self.frame_estimate = stream.frames or round(self._length * (stream.time_base or 0) * rate)

    @contextlib.contextmanager
    def opened(self) -> Iterator[tuple[InputContainer, VideoStream]]:
        with contextlib.ExitStack() as stack:
            with self._explained():
                file = stack.enter_context(open(self.name, "rb"))
                container = stack.enter_context(open_container(file, "r", demuxer_for(file), _NO_OTHER_FILES))
                stream = main_stream(container)
            yield container, stream

    def contents(self, container: InputContainer, stream: VideoStream) -> Iterator[VideoFrame | Packet[Any]]:
        """In the file's order: the frames of `stream`, and the packets of the others."""
        with self._explained():
            yield from contents(container, stream)

    def first_frame(self) -> VideoFrame:
        with self.opened() as (container, stream), self._explained():
            return next(frames_of(container, stream))

    def samples(self, count: int, patience: int = sys.maxsize) -> Iterator[Planes]:
        """Frames at even steps of time, each once. No more than `patience` frames are decoded to reach one."""
        times = [self._start + self._length * (2 * k + 1) // (2 * count) for k in range(count)]
        with self.opened() as (container, stream), self.opened() as scout, self._explained():
            # Always from the first frame: only that tells a decoder which faults of an old x264 to allow for.
            frames = frames_of(container, stream)
            frame, shown = next(frames), None
            for time in times:
                if time_of(frame) < time and keyframe_before(time, *scout) > time_of(frame):
                    container.seek(time, stream=stream)
                    frames = frames_of(container, stream)
                for _ in range(patience):
                    if time_of(frame) >= time or not (later := next(frames, None)):
                        break
                    frame = later
                if frame is not shown:
                    yield self.planes(shown := frame)

    def planes(self, frame: VideoFrame) -> Planes:
        return Planes.of(self.coding.conformed(frame), self.coding)

    def picture(self, pixels: Pixels) -> Picture:
        """Turned as a player shows it."""
        if self.display_matrix:
            (a, b, _), (c, d, _) = self.display_matrix[:3], self.display_matrix[3:6]
            if abs(b) > abs(a):
                pixels, a, d = pixels.swapaxes(0, 1), c, b
            pixels = pixels[:: -1 if d < 0 else 1, :: -1 if a < 0 else 1]
        return Picture(np.ascontiguousarray(pixels), self.encoding)

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (UnreadableError, OSError, av.FFmpegError) as error:
            if isinstance(error, av.FFmpegError) and not isinstance(error, MemoryError):
                raise FileError(self.name, f"is damaged or cut short ({reason(error)})") from error
            raise FileError(self.name, error) from error
