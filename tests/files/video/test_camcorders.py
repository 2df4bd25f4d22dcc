"""MTS, TS, AVI and MXF are read, and frames that are too large are not."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import srot_cli
from srot_cli.files.video.read import Clip
from tests.files.video.clips import SOUND, complaints, ffmpeg, frames_of, make, packets, pan, regrade
from tests.support import COMMAND, difference, error_from, srot

KINDS = {
    "a.ts": "-c:v libx264 -crf 10 -c:a aac",
    "b.MTS": "-c:v libx264 -crf 10 -c:a ac3 -f mpegts -mpegts_m2ts_mode 1",
    "c.m2ts": "-c:v libx264 -crf 10 -c:a pcm_bluray",
    "d.avi": "-c:v libx264 -crf 10 -c:a pcm_s16le",
    "e.avi": "-c:v mpeg4 -q:v 1 -bf 2 -c:a libmp3lame",
    "f.mxf": "-c:v mpeg2video -q:v 1 -bf 2 -c:a pcm_s24le",
}


def recorded(name, folder="."):
    options = f"-vf setpts=N/25/TB -r 25 -pix_fmt yuv420p -ar 48000 -ac 2 {KINDS[name]}"
    return make(f"{folder}/{name}", pan(15), options, SOUND)


def sound_of(name):
    return ffmpeg(f"-i {name} -map 0:a -f s16le -").stdout


@pytest.mark.parametrize("name", KINDS)
def test_every_frame_and_the_sound_come_through(name):
    regrade(recorded(name), "out.mov", lut="same.cube")
    assert complaints("out.mov") == ""
    assert difference(frames_of("out.mov"), frames_of(name)).mean() < 3
    times = np.array([row[0] for row in packets("out.mov", "v")])
    assert times - times[0] == pytest.approx(np.arange(len(frames_of(name))) / 25)
    assert times[0] < 0.05
    assert sound_of("out.mov") == sound_of(name)
    assert srot_cli.transfer("src.png", name, source_colors=8, reference_colors=8).image.std() > 10


@pytest.mark.parametrize("name", ["b.MTS", "d.avi", "f.mxf"])
def test_one_that_is_cut_short(name):
    data = Path(recorded(name)).read_bytes()
    Path(name).write_bytes(data[: len(data) // 2 + 1])
    assert "cut short" in error_from("apply", "same.cube", name, "-o", "out.mp4", code=1)


def test_a_batch_writes_them_as_mp4_or_mov():
    os.mkdir("clips")
    for name in ("b.MTS", "d.avi", "f.mxf"):
        recorded(name, "clips")
    srot("apply", "same.cube", "clips", "-o", "out", "--include", "video", "-j", 1)
    assert sorted(os.listdir("out")) == ["b.mp4", "d.mov", "f.mov"]
    assert "it writes MP4, MOV" in error_from("apply", "same.cube", "clips/d.avi", "-o", "out.avi", code=2)


@pytest.mark.parametrize("codec", ["libx264 -sc_threshold 0", "mpeg2video -bf 2"])
def test_a_broadcast_that_is_joined_late_is_read_and_sampled_all_along(codec):
    ramp = np.arange(20, 220, 2, np.uint8)[:, None, None, None] + np.zeros((48, 64, 3), np.uint8)
    data = Path(make("whole.ts", ramp, f"-c:v {codec} -g 12 -pix_fmt yuv420p -pat_period 0.05")).read_bytes()
    Path("in.ts").write_bytes(data[len(data) // 188 // 20 * 188 :])
    regrade("in.ts", "out.mp4", lut="same.cube")
    shown = frames_of("out.mp4").mean(axis=(1, 2, 3))
    assert len(shown) >= 86
    assert shown == pytest.approx(ramp[-len(shown) :, 0, 0, 0], abs=2.5)
    sampled = [frame.luma().mean() for frame in Clip("in.ts", 1e6).samples(4)]
    assert sampled == pytest.approx(shown[0] + (shown[-1] - shown[0]) * np.array([1, 3, 5, 7]) / 8, abs=12)


def test_recordings_that_were_joined_run_on():
    part = Path(make("part.ts", options="-c:v libx264 -mpegts_flags initial_discontinuity")).read_bytes()
    Path("in.ts").write_bytes(2 * part)
    regrade("in.ts", "out.mp4")
    assert [row[0] for row in packets("out.mp4", "v")] == pytest.approx(np.arange(12) / 10)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak of memory in Linux's unit")
def test_frames_above_the_limit_are_refused_from_the_header():
    ffmpeg("-f lavfi -i color=s=8704x8192:d=0.04 -c:v libx264 -preset ultrafast -threads 1 in.mp4")
    # A child starts with its parent's peak, so a small parent stands between.
    measure = "import os, subprocess, sys; print(os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)[2].ru_maxrss)"
    command = [sys.executable, "-c", measure, *COMMAND, "apply", "same.cube", "in.mp4", "-o", "out.mp4"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "in.mp4: is 8704 x 8192, over the limit" in done.stderr
    assert int(done.stdout) < 200_000
