"""`srot compare`."""

from typing import Annotated

from srot_cli.cli import folders, options
from srot_cli.cli.command import command
from srot_cli.cli.terminal import Terminal
from srot_cli.errors import counted
from srot_cli.settings import Settings
from srot_cli.transport.variants import PAPER_VARIANTS

EXAMPLES = """
srot compare photo.jpg sunset.jpg -o figures --lam 1e-7
srot compare photo.jpg sunset.jpg -o figures --variants bcfw-u-dec,exact
"""

_VARIANTS = "A comma list of names such as fw-dec, bcfw-u-els, bcpfw-p-els, pgd, fista or exact."


@command(*options.MATCHING, *options.without(options.SOLVER, "solver", "step", "sampling"), "max_pixels")
def run(
    source: options.Source,
    reference: options.Reference,
    settings: Settings,
    terminal: Terminal,
    output: Annotated[str, options.output("DIR", "The folder for history.csv and convergence.png.")],
    variants: Annotated[
        list[str] | None, options.option("Solver", _VARIANTS, metavar="NAMES", default="the paper's, and exact")
    ] = None,
) -> None:
    """Race the paper's solvers on one problem, and plot how they converge."""
    names = [name.strip().lower() for text in variants or (*PAPER_VARIANTS, "exact") for name in text.split(",")]
    folders.refuse_folders(source, reference)
    folders.warn_if_named_like_a_file(output, terminal.warn)
    terminal.stage("Starting")
    from srot_cli.studies.compare import compare, files_written

    records = terminal.emit_each(compare(source, reference, output, names, settings, terminal))
    terminal.table(("variant", "objective", "gap", "relative_gap", "sparsity", "epochs", "seconds"), records)
    terminal.say("Wrote ", f"{' and '.join(files_written())} for {counted(len(records), 'variant')} to {output}")
