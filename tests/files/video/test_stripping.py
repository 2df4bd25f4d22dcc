"""--strip-metadata leaves no position, wherever one was put."""

import json
from pathlib import Path

import pytest
from PIL import Image

from tests.files.video.clips import H264, SOUND, complaints, describe, make, packets, regrade
from tests.files.video.crafting import ENTRY, SPHERICAL, add_box, add_track, box, position_track, tags_of, with_nal_unit

HOME = "+48.8577+002.2950/"
MARK = b"48.8577"


def with_labels(name, options):
    """In the tags of the file and of each track, a chapter's title, subtitles as drones write them, and a cover."""
    Path("flight.srt").write_text(f"1\n00:00:00,100 --> 00:00:00,400\nGPS {HOME}\n")
    Path("chapters.txt").write_text(f";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=6\ntitle={HOME}\n")
    exif = Image.Exif()
    exif[0x010E], exif[0x8825] = HOME, {1: "N", 2: (48.8577, 0.0, 0.0)}
    Image.new("RGB", (16, 16)).save("cover.jpg", exif=exif)
    names = "location", "comment", "title", "handler_name"
    tags = " ".join(f"-metadata{place} {name}={HOME}" for place in ("", ":s:v:0", ":s:a", ":s:s") for name in names)
    inputs = f"{SOUND} -i flight.srt -i chapters.txt -i cover.jpg"
    return make(name, None, f"-map 0 -map 1 -map 2 -map_chapters 3 {H264} -c:a aac {tags} {options}", inputs)


def movie():
    with_labels("in.mp4", "-c:s mov_text -map 4 -c:v:1 copy -disposition:v:1 attached_pic")
    add_track("in.mp4", 8, b"meta", *position_track(HOME))
    add_track("in.mp4", 9, b"meta", box("gpmd", bytes(7), b"\1", bytes(4)), [b"GPS5" + MARK])
    add_track("in.mp4", 10, b"soun", box("zzzz", bytes(7), b"\1", bytes(8), b"\0\1\0\x10\0\0\0\0\x1f\x40\0\0"), [b"ab"])
    for path in ("moov trak", "moov trak mdia", "moov udta", "moov", ""):
        add_box("in.mp4", path, box("uuid", bytes(16), MARK) + box("udta", box("GPMF", MARK)) + box("free", MARK))
    add_box("in.mp4", "", b"a trailer " + MARK)
    return "in.mp4"


def sphere():
    add_box(make("in.mov", None, f"{H264} -c:a aac -map 1 -map 0", SOUND), ENTRY, box("uuid", bytes(16), MARK))
    projection = box("proj", box("prhd", bytes(16)), box("equi", bytes(20)))
    add_box("in.mov", ENTRY, box("sv3d", box("svhd", bytes(4), MARK, b"\0"), projection))
    add_box("in.mov", "moov trak", SPHERICAL.replace(b"Stitchy", MARK))
    return "in.mov"


def matroska():
    files = f"-attach cover.jpg -attach flight.srt -metadata:s:t:0 mimetype=image/jpeg -metadata:s:t:1 mimetype={HOME}"
    return with_labels("in.mkv", f"-c:s srt {files} -metadata timecode={HOME} -metadata:s:a language={HOME}")


def frames():
    user_data = b"\x06\x05\x17" + b"a camera's UUID." + MARK + b"\x80"
    captions = b"\x06\x04\x17\xb5\x00\x31GA94\x03\x44\xff\xfc48\xfc.8\xfc57\xfc7 \xff\x80"
    return with_nal_unit(with_nal_unit(make("plain.mp4"), "once.mp4", user_data), "in.mp4", captions)


@pytest.mark.parametrize("output", ["out.mp4", "out.mov", "out.mkv"])
@pytest.mark.parametrize("source", [movie, sphere, matroska, frames])
def test_no_position_is_left(source, output):
    name = source()
    assert MARK in Path(name).read_bytes()
    regrade(name, output, "--strip-metadata")
    data = Path(output).read_bytes()
    assert not any(part in data for part in (MARK, b"loci", b"\xfc48\xfc.8"))
    assert not any(part in json.dumps(tags_of(output)) for part in ("48.857", "GPS", "Location"))
    if "Audio" in describe(name):
        assert [row[2] for row in packets(output, "a:0")] == [row[2] for row in packets(name, "a:0")]
    assert complaints(output) == ""


def test_what_is_stripped_is_named_and_chapters_keep_their_times():
    said = regrade(movie(), "out.mp4", "--strip-metadata")
    assert all(part in said for part in ("subtitles, mov_text", "cover, mjpeg", "data, mebx", "data, gpmd"))
    assert "start 0.000000, end 0.600000" in describe("out.mp4")
