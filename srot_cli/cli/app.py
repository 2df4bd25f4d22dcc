"""The `srot` command and its subcommands."""

from typing import Annotated

import typer

from srot_cli import __version__
from srot_cli.cli import apply, batch, compare, sweep, transfer

EXAMPLES = """
srot transfer photo.jpg sunset.jpg -o out.jpg
srot sweep photo.jpg sunset.jpg -o sweep
srot batch shoot --reference sunset.jpg -o graded
"""


def _epilog(examples: str) -> str:
    return "[bold]Examples[/]\n\n" + "\n\n".join(examples.strip().splitlines())


app = typer.Typer(
    help="Give one photo the colours of another.",
    epilog=_epilog(EXAMPLES),
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for module in (transfer, sweep, batch, apply, compare):
    app.command(module.__name__.rpartition(".")[2], epilog=_epilog(module.EXAMPLES))(module.run)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"srot {__version__}")
        raise typer.Exit


@app.callback()
def _global_options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version and exit.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass
