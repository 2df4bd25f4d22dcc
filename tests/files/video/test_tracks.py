"""All but the colours comes through."""

import os
from pathlib import Path

import numpy as np
import pytest

import srot_cli
from tests.files.video.clips import (
    H264,
    HEVC,
    PRORES,
    SOUND,
    VP9,
    describe,
    ffmpeg,
    frames_of,
    make,
    packets,
    pan,
    regrade,
)
from tests.support import difference, run, srot

CHAPTERS = ";FFMETADATA1\ntitle=Tea\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=3\ntitle=Café\n" + (
    "[CHAPTER]\nTIMEBASE=1/10\nSTART=3\nEND=6\ntitle=Two\n"
)


@pytest.mark.parametrize(
    ("name", "codec", "output"),
    [
        ("in.mp4", "-c:v libx264", "out.mp4"),
        ("in.mp4", HEVC, "out.mkv"),
        ("in.mov", PRORES, "out.mov"),
        ("in.webm", VP9, "out.webm"),
        ("in.mkv", "-c:v libx264", "out.mov"),
    ],
)
def test_every_frame_keeps_its_time_at_a_variable_rate(name, codec, output):
    uneven = "-vf settb=1/90000,setpts=(0.2137+N*N*0.0111+N*0.02)/TB -fps_mode passthrough -enc_time_base 1/90000"
    regrade(make(name, pan(12), f"{codec} {uneven}"), output)
    before, after = ([time for time, *_ in packets(clip, "v")] for clip in (name, output))
    assert len(set(np.diff(before).round(3))) == 11
    assert after == pytest.approx(before, abs=5.1e-4 if output.endswith("mkv") else 1e-6)
    assert len(frames_of(output)) == 12


def test_a_clip_trimmed_without_encoding_shows_the_same_frames():
    make("whole.mp4", pan(12), "-c:v libx264 -pix_fmt yuv420p", SOUND)
    ffmpeg("-ss 0.3 -i whole.mp4 -c copy in.mp4")
    srot("apply", "same.cube", "in.mp4", "-o", "out.mp4")
    assert difference(frames_of("out.mp4"), frames_of("in.mp4")).mean() < 3
    assert [row[::2] for row in packets("out.mp4", "a")] == [row[::2] for row in packets("in.mp4", "a")]


@pytest.mark.parametrize(
    ("extension", "codecs"),
    [
        ("mp4", f"{H264} -c:a aac -c:s mov_text"),
        ("mov", f"{PRORES} -c:a pcm_s24le -c:s mov_text"),
        ("mkv", f"{H264} -c:a flac -c:s ass"),
        ("webm", f"{VP9} -c:a libopus -c:s webvtt"),
    ],
)
def test_sound_subtitles_chapters_and_timecode_are_copied(extension, codecs):
    Path("words.srt").write_text("1\n00:00:00,100 --> 00:00:00,400\nHello\n")
    Path("chapters.txt").write_text(CHAPTERS, "utf-8")
    source, output = f"in.{extension}", f"out.{extension}"
    labels = "-map_metadata 3 -metadata:s:a:1 language=fra -metadata timecode=01:02:03:4"
    make(source, None, f"-map 0 -map 1 -map 1 -map 2 {codecs} {labels}", f"{SOUND} -i words.srt -i chapters.txt")
    assert "Warning" not in regrade(source, output)
    for track in ("a:0", "a:1", "s"):
        assert [row[::2] for row in packets(output, track)] == [row[::2] for row in packets(source, track)]
    assert [row[:2] for row in packets(output, "v")] == [row[:2] for row in packets(source, "v")]
    text = describe(output)
    assert text.count("Stream #") == describe(source).count("Stream #")
    for part in ("01:02:03:4", "Café", "start 0.300000, end 0.600000", "(fra)", "Tea"):
        assert part in text

    regrade(source, output, "--strip-metadata")
    assert [part in describe(output) for part in ("01:02:03:4", "(fra)", "Tea")] == [True, True, False]


def test_sound_stays_in_step_in_another_container():
    regrade(make("in.mp4", None, "-c:v libx264 -c:a aac", SOUND), "out.mkv")
    for track in "va":
        before, after = (packets(name, track) for name in ("in.mp4", "out.mkv"))
        assert [row[0] for row in after] == pytest.approx([row[0] for row in before], abs=1.1e-3)
    assert [row[2] for row in after] == [row[2] for row in before]


def test_what_the_container_cannot_hold_is_a_warning():
    Path("words.srt").write_text("1\n00:00:00,100 --> 00:00:00,400\nHello\n")
    make("in.mkv", None, f"-map 0 -map 1 -map 2 -map 0 {H264} -c:a aac -c:s srt", f"{SOUND} -i words.srt")
    said = regrade("in.mkv", "out.webm")
    assert "out.webm: track 1 (sound, aac) is left out: WebM cannot hold it" in said
    assert "track 2 (subtitles, subrip)" in said
    assert "track 3 is left out" in said
    assert describe("out.webm").count("Stream #") == 1


@pytest.mark.parametrize(
    ("turn", "output"),
    [
        ("-display_rotation 90", "out.mp4"),
        ("-display_rotation 180", "out.mov"),
        ("-display_rotation -90", "out.mkv"),
        ("-display_rotation 90", "out.webm"),
        ("-display_hflip", "out.mp4"),
        ("-display_rotation 90 -display_vflip", "out.mp4"),
    ],
)
def test_rotation_is_written_back_and_stills_are_upright(turn, output):
    ffmpeg(f"{turn} -i {make('flat.mp4')} -c copy in.mp4")
    image = srot_cli.Look.load("same.cube").apply("in.mp4", output=output)
    assert "64x48" in describe(output)
    assert difference(frames_of(output), frames_of("in.mp4")).mean() < 4
    assert difference(image, frames_of("in.mp4")[0]).mean() < 3


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv"])
def test_wide_pixels_and_fields_are_kept(output):
    fields = "-vf setsar=4/3,setfield=tff -flags +ildct+ilme"
    regrade(make("in.mp4", options=f"-c:v libx264 -pix_fmt yuv420p {fields}"), output)
    assert "SAR 4:3" in describe(output)
    assert b"i:T" in ffmpeg(f"-i {output} -vf showinfo -f null -").stderr


def test_a_cover_and_a_pixel_shape_are_kept_or_their_loss_is_told():
    cover = "-map 0 -map 1 -filter:v:0 setsar=2 -c:v:0 libx264 -c:v:1 copy -disposition:v:1 attached_pic"
    assert "Warning" not in regrade(make("in.mp4", None, cover, "-i ref.png"), "out.mp4")
    assert "attached pic" in describe("out.mp4")
    said = regrade("in.mp4", "out.webm")
    assert "(cover, png) is left out" in said
    assert "square pixels" in said


@pytest.mark.parametrize(("name", "codec"), [("a.mp4", H264), ("a.mkv", HEVC), ("a.webm", VP9), ("a.mov", PRORES)])
def test_quality_applies_and_the_bytes_repeat(name, codec):
    make(name, pan(4), codec)
    for output, options in (("b", []), ("c", []), ("d", ["--quality", 30])):
        regrade(name, output + name, *options)
    assert Path(f"b{name}").read_bytes() == Path(f"c{name}").read_bytes()
    assert os.path.getsize(f"d{name}") < 0.8 * os.path.getsize(f"b{name}")


def test_a_clip_goes_to_stdout_and_nothing_else_is_printed():
    done = run("apply", "same.cube", make("in.mp4", options=HEVC), "-o", "-", "--format", "mkv", "--quiet")
    Path("out.mkv").write_bytes(done.stdout)
    assert (done.stderr, len(frames_of("out.mkv"))) == (b"", 6)
