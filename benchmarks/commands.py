"""Whole commands, from start to exit, beside color-matcher's."""

from __future__ import annotations

import shutil
import tempfile

from PIL import Image, ImageEnhance

from benchmarks.measure import Bench, Cost, call, command, heading, medians, ratio_heading, ratio_row, row

BATCH_SIZE = 50


def commands(bench: Bench) -> None:
    ratio_heading()
    _small_photo(bench)
    _large_photo(bench)
    _batch(bench)


def _small_photo(bench: Bench) -> None:
    pair = bench.resized(bench.source, 1), bench.resized(bench.reference, 1)
    arguments = "transfer", *pair, "-o", bench.scratch / "out.jpg"

    def first_run() -> Cost:
        return command("srot", *arguments, env={"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=bench.scratch)})()

    command("srot", *arguments)()
    ours, peer = medians(
        3 * bench.repeats, command("srot", *arguments), command("python", "-c", "import sklearn.cluster")
    )
    ratio_row("1 MP, JPEG to JPEG", ours.seconds, "importing `sklearn.cluster`", peer.seconds, 1.7)
    [cold] = medians(bench.repeats, first_run)
    row("first run, over a warm one", f"+{cold.seconds - ours.seconds:.3g} s", "", "", "", "+15 s")
    ours, peer = medians(
        3 * bench.repeats, command("srot", "--help"), command("python", "-c", "import typer, rich.console")
    )
    ratio_row("`srot --help`", ours.seconds, "importing Typer and Rich", peer.seconds, 2.5)


def _large_photo(bench: Bench) -> None:
    # color-matcher writes beside its source.
    source = shutil.copy(bench.resized(bench.source, 20), bench.scratch / "large.jpg")
    ours_png, pillows_png = bench.scratch / "out.png", bench.scratch / "pillow.png"
    jpeg, png, peer = medians(
        bench.repeats,
        command("srot", "transfer", source, bench.reference, "-o", bench.scratch / "out.jpg"),
        command("srot", "transfer", source, bench.reference, "-o", ours_png),
        command(
            "color-matcher", "-s", source, "-r", bench.reference, "-m", "mkl", writes=bench.scratch / "large_mkl.jpg"
        ),
    )
    ratio_row("20 MP, JPEG to JPEG", jpeg.seconds, "`color-matcher -m mkl`", peer.seconds, 0.35)
    ratio_row("the same, peak memory", jpeg.megabytes, "`color-matcher -m mkl`", peer.megabytes, 0.25, "MB")
    with Image.open(ours_png) as result:
        result.load()
        [pillow] = medians(bench.repeats, call(result.save, pillows_png))
    ratio_row("the same to PNG, time added", png.seconds - jpeg.seconds, "Pillow's PNG save", pillow.seconds, 0.25)
    ours_size, pillows_size = (path.stat().st_size / 1e6 for path in (ours_png, pillows_png))
    ratio_row("that PNG's size", ours_size, "Pillow's PNG save", pillows_size, 1.25, "MB")


def _batch(bench: Bench) -> None:
    folder, reference = bench.scratch / "shoot", bench.resized(bench.reference, 2)
    folder.mkdir()
    with Image.open(bench.resized(bench.source, 2)) as image:
        for k in range(BATCH_SIZE):
            ImageEnhance.Brightness(image).enhance(0.7 + 0.01 * k).save(folder / f"{k:02}.jpg", quality=92)
    arguments = "batch", folder, "--reference", reference, "-o", bench.scratch / "graded"
    last = folder / "batch_proc_mkl" / f"{BATCH_SIZE - 1}_mkl.jpg"
    each, shared, peer = medians(
        bench.repeats,
        command("srot", *arguments),
        command("srot", *arguments, "--shared-look"),
        command("color-matcher", "-s", folder, "-r", reference, "-m", "mkl", writes=last),
    )
    ratio_row(f"batch of {BATCH_SIZE} at 2 MP", each.seconds, "color-matcher on the folder", peer.seconds, 0.5)
    ratio_row("the same with `--shared-look`", shared.seconds, "color-matcher on the folder", peer.seconds, 0.2)


def photo_sizes(bench: Bench) -> None:
    heading("megapixels", "decoded", "to JPEG", "to PNG", "to JPEG with `--detail`")
    reference = bench.resized(bench.reference, 2)
    for megapixels in (2, 20, 200):
        arguments = "transfer", bench.resized(bench.source, megapixels), reference, "-o"
        jpeg, png = bench.scratch / "out.jpg", bench.scratch / "out.png"
        works = (command("srot", *arguments, *rest) for rest in ([jpeg], [png], [jpeg, "--detail"]))
        costs = medians(bench.repeats, *works)
        row(megapixels, f"{3 * megapixels} MB", *(f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB" for cost in costs))
