"""Write a clip in a look: decode, recolour and encode one frame at a time, and copy the rest."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import av
from av import Packet, VideoFrame, VideoStream
from av.container import InputContainer, OutputContainer
from av.video.frame import PictureType

from srot_cli.color.encoding import Encoding
from srot_cli.color.frame import FramePainter
from srot_cli.errors import FileError
from srot_cli.files.images.picture import Picture, UnreadableError
from srot_cli.files.safety import replacing_by_path
from srot_cli.files.video.coding import Coding
from srot_cli.files.video.decoding import open_container, reason
from srot_cli.files.video.encoders import add_encoder, choose
from srot_cli.files.video.formats import Container, output_container
from srot_cli.files.video.planes import Planes
from srot_cli.files.video.read import Clip
from srot_cli.files.video.tracks import add_tracks, copy_labels
from srot_cli.runtime.progress import Observer
from srot_cli.settings import FileName, FileSettings


def first_picture(clip: Clip, painter: FramePainter, encoding: Encoding) -> Picture:
    frame = _painted(clip.first_frame(), 0, painter, clip.coding)
    return replace(clip.picture(clip.planes(frame).pixels()), encoding=encoding)


def write_clip(
    clip: Clip, painter: FramePainter, encoding: Encoding, name: FileName, settings: FileSettings, observer: Observer
) -> None:
    """`encoding` is that of the colours which the painter stores."""

    def warn(message: str) -> None:
        observer.warn(f"{name}: {message}")

    container = output_container(name, settings)
    assert container
    with clip.opened() as (source, video), _created(name, container, source, video) as output:
        codec, coding = choose(video, clip.coding, container, warn)
        encoder = _TimedEncoder(add_encoder(output, codec, coding, clip, video, settings.quality), output)
        copies = add_tracks(source, video, output, container, warn)
        copy_labels(source, output, {video.index: encoder.stream, **copies}, strip=settings.strip_metadata)
        output.start_encoding()

        observer.begin_frames("Recolouring", clip.frame_estimate or None)
        for item in clip.contents(source, video):
            if isinstance(item, VideoFrame):
                if (item.width, item.height) != coding.size:
                    warn("the frames change size, and all are scaled to that of the first")
                encoder.encode(_painted(item, encoder.count, painter, coding))
                observer.frame_done()
            elif item.size and item.stream.index in copies:
                item.stream = copies[item.stream.index]
                output.mux(item)
        observer.stage("Finishing the clip")
        encoder.finish()


def _painted(frame: VideoFrame, number: int, painter: FramePainter, coding: Coding) -> VideoFrame:
    """In this coding. It keeps its field order and its captions."""
    frame = coding.conformed(frame)
    frame.make_writable()  # the decoder may still refer to it
    planes = Planes.of(frame, coding)
    painter(number, planes, planes)
    coding.tag(frame)
    return frame


class _TimedEncoder:
    """Gives each packet the time and the duration of its frame, whatever the encoder makes of them."""

    def __init__(self, stream: VideoStream, output: OutputContainer) -> None:
        self.stream, self._output = stream, output
        self._durations: dict[int | None, int] = {}
        self._last, self.count = -sys.maxsize, 0

    def encode(self, frame: VideoFrame) -> None:
        # Encoders need times that rise, and some recorders repeat one.
        frame.pts = self._last = max(frame.pts or 0, self._last + 1)
        frame.pict_type = PictureType.NONE  # or the encoder follows the old one's choices
        self._durations[frame.pts] = frame.duration
        self.count += 1
        self._write(self.stream.encode(frame))

    def finish(self) -> None:
        packets = self.stream.encode(None)
        if self.count <= 2:  # too few for x265 to work out when to decode them, and too few to be reordered
            for packet in packets:
                packet.dts = packet.pts
        self._write(packets)

    def _write(self, packets: list[Packet[Any]]) -> None:
        for packet in packets:
            packet.duration = self._durations.pop(packet.pts, packet.duration)
            self._output.mux(packet)


@contextlib.contextmanager
def _created(
    name: FileName, container: Container, source: InputContainer, video: VideoStream
) -> Iterator[OutputContainer]:
    options = {"fflags": "+bitexact"}  # or Matroska draws random identifiers
    if not container.is_matroska:
        # A phone's tags have names such as com.apple.quicktime.make, which only Apple's newer scheme holds.
        named_tags = "+use_metadata_tags" * any("." in tag for tag in source.metadata)
        options["movflags"] = f"+faststart{named_tags}"
        if video.time_base:  # the unit of the clip's start and length, which would be rounded to milliseconds
            options["movie_timescale"] = str(max(video.time_base.denominator, 1000))
    else:
        options["avoid_negative_ts"] = "disabled"  # sound often begins before zero, which must not move the frames
    with replacing_by_path(name) as path:
        try:
            with open_container(f"file:{path}", "w", container.muxer, options) as output:
                yield output
        except UnreadableError as error:
            raise FileError(name, error) from error
        except av.FFmpegError as error:
            if isinstance(error, OSError):
                raise
            raise FileError(name, f"cannot be encoded ({reason(error)})") from error
