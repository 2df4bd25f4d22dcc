"""python -m benchmarks [SOURCE REFERENCE [PHOTO...]]. Prints Markdown tables."""

from __future__ import annotations

import argparse
import compileall
import platform
import tempfile
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from benchmarks.apply import apply
from benchmarks.commands import commands, photo_sizes
from benchmarks.follow import follow
from benchmarks.measure import Bench
from benchmarks.pictures import pictures
from benchmarks.solvers import palette_sizes, solvers
from srot_cli.runtime.threads import core_count

SAMPLES = Path(__file__).parent.parent / "sample_images"
NAMES = "lake.jpg", "sunset.jpg", "colosseum.jpg", "dune.jpg", "seeding.jpg", "coffee.png", "rocket.jpg", "chelsea.png"
PHOTOS = [SAMPLES / name for name in NAMES]


def main() -> None:
    parts: dict[str, Callable[[Bench], None]] = {
        "solvers": solvers,
        "commands": commands,
        "apply": apply,
        "follow": follow,
        "palette-sizes": palette_sizes,
        "photo-sizes": photo_sizes,
        "pictures": lambda _: pictures(arguments.photos),
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="srot beside its peers.")
    parser.add_argument("photos", nargs="*", type=Path, default=PHOTOS, help="the first two are timed; all are scored")
    parser.add_argument("--only", action="append", choices=parts, help="run only this part; may be repeated")
    parser.add_argument("--repeats", type=int, default=3, help="rounds to take each median over (default: 3)")
    arguments = parser.parse_args()
    if len(arguments.photos) < 2 or not all(photo.is_file() for photo in arguments.photos):
        parser.error("give at least two photos that exist, or none")

    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "POT", "color-matcher"))
    print(f"{core_count()} cores, {platform.machine()}, Python {platform.python_version()}, {packages}")
    # As installing does, and did for the peers. An editable install may never have been.
    compileall.compile_dir(SAMPLES.parent / "srot_cli", quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.photos[0].resolve(), arguments.photos[1].resolve(), Path(scratch), arguments.repeats)
        for name in arguments.only or parts:
            parts[name](bench)


main()
