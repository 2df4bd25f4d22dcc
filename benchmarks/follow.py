"""`--follow` beside the same command without it, on an edited clip."""

from __future__ import annotations

import itertools
from pathlib import Path

from benchmarks.apply import ffmpeg
from benchmarks.measure import Bench, command, medians, ratio_heading, ratio_row

SHOTS, SECONDS = 10, 60


def follow(bench: Bench) -> None:
    ratio_heading()
    ways = (), ("--follow", "shots"), ("--follow", "drift")
    for seconds in (SECONDS // 10, SECONDS):  # the short one compiles, and shows what length adds to memory
        arguments = "transfer", _edit(bench, seconds), bench.reference, "-o", bench.scratch / "out.mp4"
        plain, shots, drift = medians(1, *(command("srot", *arguments, *way) for way in ways))
        if seconds < SECONDS:
            short = drift
    ratio_row(f"`--follow shots`, {SECONDS} s of 1080p in {SHOTS} shots", shots.seconds, "no `--follow`", plain.seconds)
    ratio_row("`--follow drift`, the same", drift.seconds, "no `--follow`", plain.seconds)
    ratio_row("the same, peak memory", drift.megabytes, "a tenth of the length", short.megabytes, "MB")


def _edit(bench: Bench, seconds: int) -> Path:
    """Slow zooms on the two photos in turn, each on another part and with its own cast."""
    photos = itertools.cycle([bench.resized(photo, 4) for photo in (bench.source, bench.reference)])
    inputs = [word for photo in itertools.islice(photos, SHOTS) for word in ("-i", photo)]
    shots = (
        f"[{k}]crop=iw*0.6:ih*0.6:iw*{0.04 * k}:ih*{0.2 * (k % 3)},colortemperature={4500 + 500 * k},"
        f"zoompan=z=zoom+0.001:d={25 * seconds // SHOTS}:s=1920x1080:fps=25,setsar=1,format=yuv420p[shot{k}];"
        for k in range(SHOTS)
    )
    graph = "".join([*shots, *(f"[shot{k}]" for k in range(SHOTS)), f"concat={SHOTS}"])
    clip = bench.scratch / "edit.mp4"
    ffmpeg(*inputs, "-filter_complex", graph, "-c:v", "libx264", "-preset", "veryfast", clip)()
    return clip
