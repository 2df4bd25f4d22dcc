import numpy as np

from srot_cli.matching.vision.weights import load
from tests.matching.vision.make_features import HERE, KEPT, picture


def test_the_forward_pass_gives_the_features_of_the_reference_implementation():
    np.testing.assert_allclose(load().features(picture())[KEPT], np.load(HERE / "features.npy"), atol=5e-3)
