"""Which codec a clip comes out in, and what each keeps of its samples."""

import os
import re

import numpy as np
import pytest

import srot_cli
from tests.files.video.clips import H264, complaints, cube, describe, faded, ffmpeg, frames_of, make, pan, raw, regrade
from tests.support import difference, error_from, photo, srot

LARGE = np.tile(photo("coffee.png")[:64, :128], (2, 2, 2, 1))  # DNxHR takes nothing under 256 x 120


@pytest.mark.parametrize(
    "layout", ["yuv420p", "yuv411p", "yuv410p", "yuv440p", "yuva422p10le", "yuv444p16le", "bgr0", "bgra", "gbrp16le"]
)
def test_ffv1_comes_back_sample_for_sample(layout):
    noise = np.random.default_rng(0).integers(0, 256, (2, 34, 50, 4), np.uint8)
    make("in.mkv", noise, f"-c:v ffv1 -pix_fmt {layout}")
    assert "Warning" not in regrade("in.mkv", "out.mkv", "--strength", 0)
    assert re.search(rf"Video: ffv1.*, {layout}\(", describe("out.mkv"))
    assert raw("out.mkv") == raw("in.mkv")


def test_rgb_takes_the_look_without_a_detour():
    regrade(make("in.mkv", pan(2), "-c:v ffv1 -pix_fmt bgr0"), "out.mkv")
    graded = np.frombuffer(raw("out.mkv", "-pix_fmt rgb24"), np.uint8).reshape(pan(2).shape)
    assert difference(graded, 255 * faded(pan(2) / 255)).max() < 0.51


@pytest.mark.parametrize(("profile", "layout"), [("sq", "yuv422p"), ("hqx", "yuv422p10le"), ("444", "gbrp10le")])
def test_dnxhr_keeps_its_profile(profile, layout):
    make("in.mov", LARGE, f"-c:v dnxhd -profile:v dnxhr_{profile} -pix_fmt {layout} -vf scale=out_color_matrix=bt709")
    assert "Warning" not in regrade("in.mov", "out.mov")
    assert f"DNXHR {profile.upper()}" in describe("out.mov")
    assert difference(frames_of("out.mov"), 255 * faded(frames_of("in.mov") / 255)).mean() < 2


@pytest.mark.parametrize(
    ("name", "options", "output", "said"),
    [
        ("in.mkv", "-c:v ffv1 -pix_fmt yuv420p", "out.mp4", "is H.264, since srot cannot write FFV1 in MP4"),
        ("in.mkv", "-c:v ffv1 -pix_fmt yuv420p", "out.mov", "is ProRes, since srot cannot write FFV1 in MOV"),
        ("in.mov", "-c:v prores_ks", "out.mp4", "is H.264, since srot cannot write ProRes in MP4"),
        ("in.mov", "-c:v qtrle -pix_fmt argb", "out.mov", "is ProRes, since srot does not write QuickTime Animation"),
    ],
)
def test_a_change_of_codec_is_a_warning(name, options, output, said):
    assert said in regrade(make(name, pan(2), options), output)


@pytest.mark.parametrize("codec", ["h264", "hevc", "vp9", "av1", "prores", "dnxhr", "ffv1"])
def test_the_codec_can_be_chosen(codec):
    output = "out.mov" if codec == "dnxhr" else "out.mkv"
    make("in.mp4", LARGE, f"{H264} -pix_fmt yuv420p")
    assert "Warning" not in regrade("in.mp4", output, "--codec", codec)
    assert f"Video: {codec[:4]}" in describe(output)
    assert complaints(output) == ""
    assert difference(frames_of(output), 255 * faded(frames_of("in.mp4") / 255)).mean() < 3


def test_a_codec_that_cannot_be_had():
    def error(source, output, codec, code=2):
        return error_from("apply", "same.cube", source, "-o", output, "--codec", codec, code=code)

    assert "must be one of h264" in error(make("in.mp4"), "out.mp4", "divx")
    assert "prores does not go in out.mp4" in error("in.mp4", "out.mp4", "prores")
    assert "only when a clip is written" in error("src.png", "out.png", "h264")
    assert "cannot encode DNxHR at 64 x 48" in error("in.mp4", "out.mov", "dnxhr", code=1)
    srot_cli.Look.load("same.cube").apply("in.mp4", output="out.mov", codec="prores")
    assert "prores" in describe("out.mov")


def test_a_batch_finds_a_container_for_the_codec():
    os.mkdir("clips")
    make("clips/a.mp4")
    srot("apply", "same.cube", "clips", "-o", "out", "--include", "video", "--codec", "prores", "-j", 1)
    assert os.listdir("out") == ["a.mov"]


def test_the_full_range_and_transparency_survive_prores():
    planes = np.full((4, 16, 48), 128, np.uint8)
    planes[0] = planes[3] = np.repeat([32, 128, 224], 16)
    ffmpeg("-f rawvideo -pix_fmt yuva444p -color_range pc -s 48x16 -i - -c:v ffv1 in.mkv", planes.tobytes())
    regrade("in.mkv", "out.mov", lut="same.cube")
    shown = np.frombuffer(raw("out.mov", "-pix_fmt rgba"), np.uint8).reshape(16, 48, 4)
    assert difference(shown[8, 8::16], [[32], [128], [224]]).max() <= 1


@pytest.mark.parametrize("height", [48, 46])
def test_each_field_is_painted_alone(height):
    """One field is red and the other blue, and they change places at row 20."""
    red, blue = (81, 90, 240), (41, 240, 110)
    rows = np.array([red, blue] * 10 + [blue, red] * 14)
    chroma = np.array([red, blue] * 5 + [blue, red] * 7)[: height // 2]
    data = np.concatenate([rows[:height, 0].repeat(64), chroma[:, 1].repeat(32), chroma[:, 2].repeat(32)]).astype(
        np.uint8
    )
    ffmpeg(
        f"-f rawvideo -pix_fmt yuv420p -s 64x{height} -i - -vf setfield=tff -c:v ffv1 -level 3 in.mkv", data.tobytes()
    )
    regrade("in.mkv", "out.mkv", lut=cube("swap.cube", lambda colors: colors[:, ::-1]))
    luma = np.frombuffer(raw("out.mkv"), np.uint8)[: 64 * height : 64]
    assert difference(luma, 81 + 41 - rows[:height, 0])[:44].max() <= 1
    assert "interlaced" in regrade("in.mkv", "out.webm")
    regrade("in.mkv", "same.mkv", lut="same.cube")
    assert raw("same.mkv") == data.tobytes()
