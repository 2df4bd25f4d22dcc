"""HDR clips stay HDR, and a clip's tags are true of its colours."""

from pathlib import Path

import numpy as np
import pytest

import srot_cli
from tests.files.video.clips import H264, HEVC, cube, describe, ffmpeg, frame_notes, frames_of, make, pan, raw
from tests.files.video.crafting import add_box, box
from tests.support import difference, error_from, srot

CURVES = {"hlg": "arib-std-b67", "pq": "smpte2084"}
DISPLAY = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"
SRGB = "t=iec61966-2-1:p=bt709"


def tagged(curve, layout="yuv420p10le"):
    tags = f"color_primaries=bt2020:color_trc={CURVES[curve]}:colorspace=bt2020nc:range=tv"
    return f"-vf scale=out_color_matrix=bt2020,format={layout},setparams={tags}"


def samples(name):
    return np.frombuffer(raw(name), "<u2")


@pytest.mark.parametrize("curve", CURVES)
def test_an_identity_and_strength_0_give_the_samples_that_were_decoded(curve):
    make("in.mkv", pan(2), f"-c:v ffv1 {tagged(curve)}")
    assert "Warning" not in srot("apply", "same.cube", "in.mkv", "-o", "same.mkv").stderr
    srot("transfer", "in.mkv", "ref.png", "-o", "none.mkv", "--strength", 0, "-m", 8, "-n", 8)
    assert raw("same.mkv") == raw("none.mkv") == raw("in.mkv")
    assert f"yuv420p10le(tv, bt2020nc/bt2020/{CURVES[curve]}" in describe("same.mkv")


def test_pq_and_hlg_convert_as_zscale_does():
    # zscale applies HLG's gamma to each channel, and BT.2100 to the luminance. On greys they agree.
    make("grey.mkv", 20 + pan(1)[..., [1, 1, 1]] // 2, f"-c:v ffv1 {tagged('pq', 'yuv444p10le')}")
    srot("apply", "same.cube", "grey.mkv", "-o", "ours.mkv", "--output-space", "hlg")
    ffmpeg("-i grey.mkv -vf zscale=t=arib-std-b67:npl=1000:agamma=0 -c:v ffv1 theirs.mkv")
    assert difference(samples("ours.mkv"), samples("theirs.mkv")).max() <= 1
    assert "bt2020nc/bt2020/arib-std-b67" in describe("ours.mkv")


def test_the_sdr_view_of_pq_is_zscales_below_the_knee():
    to_pq = "zscale=tin=iec61966-2-1:pin=bt709:t=smpte2084:p=bt2020:m=bt2020nc:r=tv:npl=203:agamma=0"
    picture = 20 + (pan(1) * 0.6).astype(np.uint8)
    make("in.mkv", picture, f"-c:v ffv1 -vf format=gbrp,{to_pq},format=yuv444p10le")
    srot("apply", "same.cube", "in.mkv", "-o", "ours.mkv", "--output-space", "rec709")
    ffmpeg(f"-i in.mkv -vf zscale={SRGB}:m=bt709:npl=203:agamma=0 -c:v ffv1 theirs.mkv")
    assert difference(samples("ours.mkv"), samples("theirs.mkv")).max() <= 1


def test_an_sdr_copy_plays_anywhere_and_an_hdr_one_has_ten_bits():
    make("in.mp4", None, f"{HEVC}:master-display={DISPLAY} {tagged('hlg')}")
    said = srot("apply", "same.cube", "in.mp4", "-o", "sdr.mp4", "--output-space", "rec709").stderr
    assert "Warning" not in said
    assert "h264 (High) (avc1 / 0x31637661), yuv420p(tv, bt709, progressive)" in describe("sdr.mp4")
    assert "astering" not in frame_notes("sdr.mp4")
    view = srot_cli.Look.load("same.cube").apply("in.mp4", output_space="rec709")
    assert view.dtype == np.uint8
    assert difference(frames_of("sdr.mp4")[0], view).mean() < 4

    srot("apply", "same.cube", "sdr.mp4", "-o", "hdr.mp4", "--output-space", "hlg")
    assert "hevc (Main 10) (hvc1 / 0x31637668), yuv420p10le(tv, bt2020nc/bt2020/arib-std-b67" in describe("hdr.mp4")


def test_highlights_stay_above_white():
    frames = pan(2) // 2
    frames[:, :8, :8] = 250  # 4.4 times white
    make("in.mp4", frames, f"{H264} {tagged('hlg')}")
    srot("transfer", "in.mp4", "src.png", "-o", "out.mp4", "-m", 24, "-n", 24)
    assert frames_of("out.mp4")[:, :6, :6].max(axis=3).min() > 0.82 * 255  # 1.5 times white


@pytest.mark.parametrize(
    ("output", "codec"), [("out.mp4", "hevc"), ("out.mkv", "hevc"), ("out.mkv", "h264"), ("out.webm", "av1")]
)
def test_the_mastering_display_stays_and_the_light_levels_go(output, codec):
    make("in.mp4", pan(2, 64), f"{HEVC}:master-display={DISPLAY}:max-cll=900,300 {tagged('pq')}")
    assert "MaxCLL=900" in frame_notes("in.mp4")
    assert "Warning" not in srot("apply", "faded.cube", "in.mp4", "-o", output, "--codec", codec).stderr
    notes = frame_notes(output)
    assert "r(0.6800,0.3200) g(0.2650,0.6900) b(0.1500 0.0600) wp(0.3127, 0.3290)" in notes
    assert "max_luminance=1000.0" in notes
    assert "MaxCLL" not in notes


def test_dolby_vision_keeps_its_base_layer_and_its_room():
    room = box("amve", bytes.fromhex("002fe9a03d134042"))
    for name, record in (("eight.mov", "0100101540"), ("five.mov", "01000a1500")):
        make(name, None, f"{HEVC} -tag:v hvc1 {tagged('hlg')}")
        add_box(name, "moov trak mdia minf stbl stsd hvc1", room + box("dvvC", bytes.fromhex(record) + bytes(19)))
    assert "Dolby Vision data is left out" in srot("apply", "faded.cube", "eight.mov", "-o", "out.mov").stderr
    assert room in Path("out.mov").read_bytes()
    assert "arib-std-b67" in describe("out.mov")
    assert not any(word in frame_notes("out.mov") for word in ("Dolby", "DOVI"))
    assert "ambient" in srot("apply", "faded.cube", "eight.mov", "-o", "out.mkv").stderr
    assert "Dolby Vision profile 5" in error_from("apply", "faded.cube", "five.mov", "-o", "no.mov", code=1)


def test_a_stated_space_and_a_conversion_change_the_tags_and_not_the_meaning_of_the_samples():
    make("in.mkv", pan(1), "-c:v ffv1 -vf scale=out_color_matrix=bt709,format=yuv444p10le")
    srot("apply", "same.cube", "in.mkv", "-o", "stated.mkv", "--source-space", "hlg")
    assert "bt709/bt2020/arib-std-b67" in describe("stated.mkv")
    assert raw("stated.mkv") == raw("in.mkv")
    srot("apply", cube("half.cube", lambda colors: colors / 2), "in.mkv", "-o", "pq.mkv", "--lut-output", "pq")
    assert "bt2020nc/bt2020/smpte2084" in describe("pq.mkv")
    assert difference(frames_of("pq.mkv"), frames_of("in.mkv") / 2).max() < 1


def test_log_has_no_tag_and_linear_light_no_clip():
    pytest.importorskip("PyOpenColorIO")
    make("in.mp4", None, f"{H264} {tagged('hlg')}")
    assert "no tag" in srot("apply", "same.cube", "in.mp4", "-o", "log.mp4", "--output-space", "ACEScct").stderr
    assert "bt709/unknown/unknown" in describe("log.mp4")
    for option in ("--output-space", "--source-space", "--lut-output"):
        assert "linear light" in error_from("apply", "same.cube", "in.mp4", "-o", "no.mp4", option, "linear", code=2)
