"""Frames with a known truth: views of the sample photos, under casts."""

import numpy as np
from scipy.ndimage import map_coordinates

from tests.support import lab, photo

CASTS = [((1.0, 0.9, 0.75), 1.1), ((0.75, 0.9, 1.0), 0.9), ((0.85, 1.0, 0.85), 1.2)]


def views(name, count, start=(0, 0), step=(0, 1), shape=(96, 128), side=400):
    """A pan, by steps of rows and columns that need not be whole."""
    scene, places = photo(name, side).astype(np.float32), np.indices(shape)
    corners = np.array(start) + np.arange(count)[:, None] * np.array(step)
    return np.array(
        [
            np.dstack(
                [map_coordinates(scene[..., c], places + at[:, None, None], order=1, mode="mirror") for c in range(3)]
            )
            for at in corners
        ]
    )


def cast(frames, gains, gamma=1.0):
    return (255 * np.asarray(gains) * (frames / 255) ** gamma).clip(0, 255)


def drifting(frames, amounts=None):
    """At an amount of 1, the gains are up to 30% off, and the gamma 0.3."""
    amounts = np.linspace(0, 1, len(frames)) if amounts is None else amounts
    return np.array(
        [cast(frame, 1 + k * np.array([0, -0.15, -0.3]), 1 + 0.3 * k) for frame, k in zip(frames, amounts, strict=True)]
    )


def dissolved(first, second, length):
    shares = (np.arange(1, length + 1) / (length + 1))[:, None, None, None]
    return np.concatenate([first[:-length], first[-length:] * (1 - shares) + second[:length] * shares, second[length:]])


def whole(frames):
    return np.rint(frames).clip(0, 255).astype(np.uint8)


def errors(frames, truth):
    """Each frame's mean, in CIE76."""
    return np.array([np.linalg.norm(lab(a) - lab(b), axis=-1).mean() for a, b in zip(frames, truth, strict=True)])


def flicker(frames, truth):
    """The greatest second difference in time of the mean error, in levels."""
    return np.abs(np.diff((frames - truth).mean(axis=(1, 2)), 2, axis=0)).max()
