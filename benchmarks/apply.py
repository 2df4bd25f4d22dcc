"""`srot apply` beside ffmpeg's `lut3d`, on a photo, a clip and an HDR clip."""

from __future__ import annotations

import re
import shutil
from pathlib import Path

from imageio_ffmpeg import get_ffmpeg_exe

import srot_cli
from benchmarks.measure import Bench, Work, command, medians, ratio_heading, ratio_row

Words = tuple[str, ...]

CLIP_SECONDS, HLG_SECONDS = 20, 10
#: srot's defaults for H.264 and HEVC, in ffmpeg's words.
H264 = "-c:v", "libx264", "-preset", "medium", "-crf", "16", "-threads", "8", "-pix_fmt", "yuv420p"
HEVC = "-c:v", "libx265", "-preset", "medium", "-crf", "16", "-x265-params", "pools=8:frame-threads=3:log-level=none"
#: An ordinary LUT needs sRGB's numbers.
TO_SRGB = "zscale=t=iec61966-2-1:p=bt709:npl=203,format=gbrpf32le"
TO_HLG = "zscale=tin=iec61966-2-1:pin=bt709:t=arib-std-b67:p=bt2020:m=bt2020nc:r=tv:npl=203,format=yuv420p10le"
#: The last filter that makes each clip, and its encoder.
SDR_CLIP = "format=yuv420p", "-c:v", "libx264"
HLG_CLIP = f"format=gbrp,{TO_HLG}", "-c:v", "libx265", "-x265-params", "log-level=none"


def ffmpeg(*arguments: object) -> Work:
    return command(shutil.which("ffmpeg") or get_ffmpeg_exe(), "-nostdin", "-v", "error", "-y", *arguments)


def apply(bench: Bench) -> None:
    lut = bench.scratch / "look.cube"
    srot_cli.fit(bench.source, bench.reference).save(lut)
    ratio_heading()

    photo, output = bench.resized(bench.source, 20), bench.scratch / "out.jpg"
    # Its best quality and full chroma, which come nearest to what srot writes.
    theirs = ffmpeg("-i", photo, "-vf", f"lut3d={lut}", "-q:v", 2, "-pix_fmt", "yuvj444p", output)
    works = command("srot", "apply", lut, photo, "-o", output), theirs
    medians(1, *works)  # compiles
    ours, peer = medians(3 * bench.repeats, *works)
    ratio_row("`apply`, 20 MP JPEG", ours.seconds, "ffmpeg's `lut3d`", peer.seconds)

    _clip_rows(bench, lut, CLIP_SECONDS, "1080p", SDR_CLIP, f"lut3d={lut}", H264)
    _clip_rows(bench, lut, HLG_SECONDS, "1080p HLG", HLG_CLIP, f"{TO_SRGB},lut3d={lut},{TO_HLG}", HEVC)


def _clip_rows(bench: Bench, lut: Path, length: int, kind: str, coding: Words, filters: str, encoder: Words) -> None:
    """The second row shows what decoding and encoding alone take, on the ungraded picture."""
    clip, output = bench.scratch / "clip.mp4", bench.scratch / "out.mp4"
    works = (
        command("srot", "apply", lut, clip, "-o", output),
        ffmpeg("-i", clip, "-vf", filters, *encoder, output),
        ffmpeg("-i", clip, *encoder, output),
    )
    for seconds in (1, length):  # the short one compiles
        zoom = f"zoompan=z=zoom+0.001:d={25 * seconds}:s=1920x1080:fps=25,{coding[0]}"
        ffmpeg("-i", bench.resized(bench.source, 4), "-vf", zoom, *coding[1:], "-preset", "veryfast", clip)()
        ours, peer, bare = medians(1, *works)
    names = ", ".join(f"`{name}`" for name in re.findall(r"(zscale|lut3d)=", filters))
    ratio_row(f"`apply`, {length} s of {kind}", ours.seconds, f"ffmpeg's {names}, the same encoder", peer.seconds)
    ratio_row("the same", ours.seconds, "ffmpeg with no filter", bare.seconds)
