"""Files that the releases wrote: v1/ by 6b904c2, and v2/ by 91f304d."""

import csv
import pickle
import pickletools
from pathlib import Path

import numpy as np
import pytest

from srot_cli import Look
from tests.support import SMALL, difference, srot

V1, V2 = (Path(__file__).parent / version for version in ("v1", "v2"))
THEN = dict(np.load(V2 / "results.npz"))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("look.cube", [[0, 20, 52], [74, 80, 68], [4, 64, 199], [138, 163, 176]]),
        ("look.png", [[0, 20, 52], [70, 82, 76], [0, 64, 199], [138, 163, 176]]),
    ],
)
def test_luts_from_the_first_release_give_the_colours_that_they_gave_then(name, expected):
    look = Look.load(V1 / name)
    assert look.apply(np.uint8([[[0, 0, 0], [200, 120, 40], [30, 90, 220], [255, 255, 255]]])).tolist() == [expected]
    assert look.warnings == ()


@pytest.mark.parametrize(
    ("name", "command"),
    [("sweep.csv", ["sweep", "--lam", "1e-9"]), ("history.csv", ["compare", "--variants", "exact"])],
)
def test_reports_have_the_columns_that_they_had(folder, name, command):
    srot(*command, "src.png", "ref.png", "-o", "out", *SMALL)
    old, new = (next(csv.reader(path.read_text().splitlines())) for path in (V1 / name, folder / "out" / name))
    assert new[: len(old)] == old


@pytest.mark.parametrize("kind", ["xmp", "3dl"])
def test_luts_from_the_second_release_give_the_colours_that_they_gave_then(kind):
    np.testing.assert_array_equal(Look.load(V2 / f"look.{kind}").apply(THEN["probe"]), THEN[kind])


@pytest.mark.parametrize("name", ["plain", "adobe-rgb", "dark", "luminance", "xmp", "shaped"])
def test_a_pickled_look_loads_and_is_pickled_again_as_plain_data(folder, name):
    old = pickle.loads((V2 / "looks.pickle").read_bytes())[name]
    again = pickle.dumps(old)
    for look in (old, pickle.loads(again)):
        assert difference(look.apply(THEN["probe"]), THEN[name]).max() <= 1
        look.save("look.cube")
    named = {word for _, word, _ in pickletools.genops(again) if isinstance(word, str) and "srot_cli" in word}
    assert named == {"srot_cli.api.look"}
