"""HDR signals by the closed forms of ITU-R BT.2100, from and to linear Rec. 709 light in which white is 1."""

import numpy as np

# ITU-R BT.2087.
TO_2020 = np.array([[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]])
LUMINANCE = np.array([[0.2627], [0.6780], [0.0593]])
M1, M2, C1, C2, C3 = 0.1593017578125, 78.84375, 0.8359375, 18.8515625, 18.6875
A, B, C = 0.17883277, 0.28466892, 0.55991073


def from_srgb(pixels):
    signal = pixels / (65535 if pixels.dtype == np.uint16 else 255)
    return np.where(signal <= 0.04045, signal / 12.92, ((signal + 0.055) / 1.055) ** 2.4)


def to_srgb(light):
    light = light.clip(0, 1)
    return 255 * np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def encoded(light, space):
    if space == "linear":
        return light.astype(np.float32)
    nits = 203 * light @ TO_2020.T
    if space == "pq":
        signal = ((C1 + C2 * (nits / 1e4) ** M1) / (1 + C3 * (nits / 1e4) ** M1)) ** M2
    else:
        scene = nits / 1000 * (nits @ LUMINANCE / 1000 + 1e-12) ** (-1 / 6)
        signal = np.where(scene < 1 / 12, np.sqrt(3 * scene), A * np.log(np.maximum(12 * scene - B, 1e-9)) + C)
    return np.rint(65535 * signal.clip(0, 1)).astype(np.uint16)


def decoded(pixels, space):
    if space == "linear":
        return pixels.astype(float)
    signal = pixels / 65535
    if space == "pq":
        nits = 1e4 * (np.maximum(signal ** (1 / M2) - C1, 0) / (C2 - C3 * signal ** (1 / M2))) ** (1 / M1)
    else:
        scene = np.where(signal < 0.5, signal**2 / 3, (np.exp((signal - C) / A) + B) / 12)
        nits = 1000 * scene * (scene @ LUMINANCE) ** 0.2
    return nits / 203 @ np.linalg.inv(TO_2020).T
