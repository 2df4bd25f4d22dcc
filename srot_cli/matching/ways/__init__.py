"""The ways of matching. Each is a module here with a `Way` as `WAY`, and a row in `settings.WAYS`."""

from __future__ import annotations

from importlib import import_module

from srot_cli.matching.way import Way
from srot_cli.settings import MatchSettings


def way_for(settings: MatchSettings) -> Way:
    """Each is imported only when it is asked for, as most bring more libraries."""
    name = settings.match if settings.source_regions is None else "regions"
    return import_module(f"{__name__}.{name}").WAY(settings)
