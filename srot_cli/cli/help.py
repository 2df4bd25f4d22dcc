"""The help pages. Typer's own show Python's types where a user wants to see what to type."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from srot_cli.files.safety import writing_to

_WIDEST = 110
# What most people need, from whichever section it is declared in.
_MAIN = "output", "reference", "match", "strength"
_FIRST, _LAST = ("Commands", "Arguments", "Main options", "Sweep", "Many files", "Look"), ("Options", "Solver")


def usage(context: Any) -> str:
    """Such as `srot batch SOURCE... --reference PATH -o DIR`."""
    if hasattr(context.command, "commands"):
        return f"{context.command_path} COMMAND"
    needed = [parameter for parameter in context.command.params if parameter.required or parameter.name == "output"]
    words = (
        parameter.metavar if is_argument(parameter) else f"{min(parameter.opts, key=len)} {parameter.metavar}"
        for parameter in needed
    )
    return " ".join([context.command_path, *words])


def is_argument(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"


def show_help(context: Any) -> None:
    from rich.console import Console
    from rich.padding import Padding
    from rich.table import Table
    from rich.text import Text

    command, sections = context.command, _sections(context)
    console = Console(markup=False, emoji=False, highlight=False)
    console.width = min(console.width, _WIDEST)
    names_width = max(len(names) for rows in sections.values() for names, _, _ in rows)
    with writing_to("stdout"), console.capture() as page:
        console.print(Text.assemble(("Usage: ", "bold"), f"{usage(context)} [OPTIONS]\n\n{command.help}"))
        console.print(Text("\nExamples", "bold"))
        for example in command.epilog.strip().splitlines():
            console.print(f"  {example}", soft_wrap=True)
        for heading, rows in sections.items():
            table = Table.grid(padding=(0, 2))
            table.add_column(style="cyan", width=names_width, no_wrap=True)
            table.add_column(overflow="fold")
            for names, text, default in rows:
                table.add_row(names, Text.assemble(text, (f" Default: {default}." if default else "", "dim")))
            console.print(Text(f"\n{heading}", "bold"), Padding.indent(table, 2))
    with writing_to("stdout"):
        print("\n".join(line.rstrip() for line in page.get().splitlines()), flush=True)


def _sections(context: Any) -> dict[str, list[tuple[str, str, str]]]:
    """Under each heading: what to type, what it means, and its default."""
    sections = defaultdict(list)
    for name, command in getattr(context.command, "commands", {}).items():
        sections["Commands"].append((name, command.help.splitlines()[0], ""))
    for parameter in sorted(context.command.get_params(context), key=_rank):
        if is_argument(parameter):
            sections["Arguments"].append((parameter.metavar, parameter.help, ""))
        else:
            names = f"{', '.join(sorted(parameter.opts, key=len))} {parameter.metavar or ''}".rstrip()
            default = parameter.show_default if isinstance(parameter.show_default, str) else ""
            panel = "Main options" if parameter.name in _MAIN else getattr(parameter, "rich_help_panel", None)
            sections[panel or "Options"].append((names, parameter.help, default))
    order = [*_FIRST, *(heading for heading in sections if heading not in _FIRST + _LAST), *_LAST]
    return {heading: sections[heading] for heading in order if heading in sections}


def _rank(parameter: Any) -> int:
    return _MAIN.index(parameter.name) if parameter.name in _MAIN and not is_argument(parameter) else len(_MAIN)
