import pickle

import numpy as np
import pytest
import scipy.sparse
from PIL import Image

import srot_cli
from srot_cli.api.keywords import TransferOptions
from srot_cli.cli import options
from tests.support import color_problem, difference, load, photo

GOOD = {"a": [0.5, 0.5], "b": [0.2, 0.3, 0.5], "cost": np.ones((2, 3))}


@pytest.mark.parametrize(
    "bad",
    [
        {"a": [np.nan, 1]},
        {"a": [[0.5, 0.5]]},
        {"a": []},
        {"b": [-0.1, 0.6, 0.5]},
        {"b": [0, 0, 0]},
        {"cost": np.ones((3, 2))},
        {"cost": [[1, 2, np.inf], [1, 2, 3]]},
        {"cost": [[1, 2, np.nan], [1, 2, 3]]},
        {"cost": [["x"] * 3] * 2},
        {"lam": 0},
        {"lam": -1e-9},
        {"lam": np.nan},
        {"solver": "simplex"},
        {"step": "dec"},
        {"step": "dec", "solver": "bcpfw"},
        {"sampling": "gap", "solver": "fw"},
        {"epochs": 0},
        {"tol": -1},
    ],
    ids=str,
)
def test_solve_names_the_bad_argument(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} ") as caught:
        srot_cli.solve(**GOOD | bad)
    assert isinstance(caught.value, srot_cli.SrotError)


def test_solve_reports_each_epoch_and_prints_nothing(capfd):
    seen = []
    solution = srot_cli.solve(*color_problem(20, 30), solver="bcfw", epochs=4, progress=seen.append)
    assert isinstance(solution.plan, scipy.sparse.sparray)
    assert (solution.epochs, solution.converged) == (4, False)
    assert tuple(seen) == solution.history
    assert [epoch.epoch for epoch in seen] == [0, 1, 2, 3, 4]
    assert capfd.readouterr() == ("", "")


def test_paths_images_and_arrays_agree(folder, capfd):
    source = photo("coffee.png").copy()
    result = srot_cli.transfer(source, photo("rocket.jpg"), output="out.png")
    np.testing.assert_array_equal(source, photo("coffee.png"))
    np.testing.assert_array_equal(load("out.png"), result.image)
    with Image.open("ref.png") as reference:
        np.testing.assert_array_equal(srot_cli.transfer(folder / "src.png", reference).image, result.image)
    assert result.solution.converged
    assert capfd.readouterr() == ("", "")


def test_running_out_of_epochs_is_among_the_warnings():
    [warning] = srot_cli.transfer(photo("coffee.png"), photo("rocket.jpg"), solver="fw", epochs=2).warnings
    assert "gap" in warning


@pytest.mark.parametrize("array", [np.zeros((4, 4, 3)), np.zeros((4, 4, 5), np.uint8), np.zeros((0, 4, 3), np.uint8)])
def test_transfer_refuses_other_arrays(array):
    with pytest.raises(ValueError, match=r"^reference must"):
        srot_cli.transfer(photo("coffee.png"), array)


def test_keywords_are_the_long_options():
    flags = options.ALL.keys() - options.REPORTING.keys() - options.MANY.keys() - options.CONVERSION.keys()
    assert TransferOptions.__optional_keys__ == flags
    with pytest.raises(TypeError, match="strenght"):
        srot_cli.transfer("a.png", "b.png", strenght=1)


@pytest.mark.parametrize("options", [{}, {"remap": "palette", "strength": 0.8}, {"lam": 1e-6, "keep_luminance": True}])
def test_a_fitted_look_gives_the_picture_of_transfer_and_pickles(options):
    pair = photo("coffee.png"), photo("rocket.jpg")
    pickled = pickle.dumps(srot_cli.fit(*pair, **options))
    assert len(pickled) < 1e6
    np.testing.assert_array_equal(pickle.loads(pickled).apply(pair[0]), srot_cli.transfer(*pair, **options).image)


@pytest.mark.parametrize("name", ["look.cube", "look.png"])
def test_a_look_is_saved_loaded_and_weakened(name, folder):
    look, other = srot_cli.fit("src.png", "ref.png"), photo("chelsea.png")
    look.save(name)
    half = srot_cli.Look.load(name).apply(other, strength=0.5, output="out.tif")
    assert difference(half, other / 2 + look.apply(other) / 2).max() <= 1.5
    np.testing.assert_array_equal(load("out.tif"), half)


def test_a_look_says_what_it_leaves_out():
    [warning] = srot_cli.fit(photo("coffee.png"), photo("rocket.jpg"), detail=True).warnings
    assert "cannot hold --detail" in warning
    with pytest.raises(TypeError, match="quality"):
        srot_cli.fit("a.png", "b.png", quality=90)
