"""`srot batch`."""

import time
from typing import Annotated

from srot_cli.cli import folders, options
from srot_cli.cli.command import command
from srot_cli.cli.terminal import Terminal
from srot_cli.errors import counted
from srot_cli.files.safety import STREAM
from srot_cli.settings import Settings

EXAMPLES = """
srot batch shoot --reference sunset.jpg -o graded
srot batch frames --reference film.jpg -o graded --shared-look --lut look.cube
"""

_REFERENCE = "The photo whose colours to take, or a folder of them paired with the sources by name."


@command(
    *options.MANY, *options.MATCHING, *options.FOLLOW, *options.SOLVER, *options.LOOK, *options.LUT, *options.FILES
)
def run(
    sources: options.Sources,
    settings: Settings,
    terminal: Terminal,
    reference: Annotated[list[str], options.option("Many files", _REFERENCE, metavar="PATH")],
    output: Annotated[str, options.output("DIR", "The folder for the results.")],
) -> None:
    """Recolour many photos, each by itself or all with one look."""
    started = time.perf_counter()
    *dropped, last = reference
    if dropped := [name for name in dropped if name != last]:
        terminal.warn(f"only the last --reference counts, not {', '.join(dropped)}; --add-reference pools several")
    if output != STREAM:  # which a batch refuses
        folders.warn_if_named_like_a_file(output, terminal.warn)
    terminal.stage("Starting")
    from srot_cli.batch.transfer import transfer_all

    summary = transfer_all(sources, last, output, settings, terminal)
    terminal.say_files(output, time.perf_counter() - started)
    if summary.lut is not None:
        terminal.say("Wrote ", f"the shared look to {summary.lut}")
    for line in summary.shots.splitlines():
        terminal.say("", line)
    if summary.without_overlap:
        terminal.say("", f"--match scene found no overlap for {counted(summary.without_overlap, 'file')}")
