"""`srot convert`."""

import time
from typing import Annotated

import typer

from srot_cli.cli import options, values
from srot_cli.cli.command import command
from srot_cli.cli.terminal import Terminal
from srot_cli.pipeline.records import UNSOLVED
from srot_cli.settings import Settings

EXAMPLES = """
srot convert look.cube look.xmp
srot convert hald.png half.cube --lut-size 33 --strength 0.5
"""

_SPACE = "srgb, p3, adobe-rgb, rec2020, prophoto, hlg, pq or linear. A LUT that records another space is converted."


@command("strength", "tone_strength", "color_strength")
def run(
    source: Annotated[str, typer.Argument(metavar="IN", help="A .cube, .3dl or .xmp file, or a LUT image.")],
    output: Annotated[str, typer.Argument(metavar="OUT", help="The .cube, .3dl, .xmp or Hald .png to write.")],
    settings: Settings,
    terminal: Terminal,
    lut_size: Annotated[
        str | None,
        options.option("Output", "Points along each side, 2 to 129.", "--lut-size", metavar="N", default="IN's"),
    ] = None,
    space: Annotated[str | None, options.option("Output", _SPACE, "--space", metavar="NAME", default="IN's")] = None,
) -> None:
    """Convert a LUT to another format, size or strength."""
    started = time.perf_counter()
    asked = None if lut_size is None else values.parse("lut_size", int, lut_size)
    terminal.stage("Converting")
    from srot_cli.pipeline.convert import convert_lut

    size, label = convert_lut(source, output, asked, space, settings.look, terminal.warn)
    seconds = time.perf_counter() - started
    terminal.say("Wrote ", f"{output} in {seconds:.1f} s: {size} points a side{f', for {label}' if label else ''}")
    terminal.emit(
        {"source": source, "output": output, **UNSOLVED, "seconds": seconds, "warnings": list(terminal.warnings)}
    )
