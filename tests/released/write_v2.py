"""Wrote v2/, when run in a checkout of 91f304d: python write_v2.py FOLDER."""

import os
import pickle
import sys
from pathlib import Path

import numpy as np
from PIL import Image

from srot_cli import Look, fit

lake, dune = (np.asarray(Image.open(f"sample_images/{name}.jpg").reduce(8)) for name in ("lake", "dune"))
rocket = Path("sample_images/rocket.jpg").read_bytes()
os.chdir(sys.argv[1])
small = {"source_colors": 16, "reference_colors": 16}
plain = fit(lake, dune, lut_size=17, **small)
for name in ("look.xmp", "look.3dl"):
    plain.save(name, lut_size=5)
Path("shaped.cube").write_text("LUT_1D_SIZE 3\nDOMAIN_MAX 2 2 2\n0 0 0\n.8 .7 .6\n1 1 1\n")
looks = {
    "plain": plain,
    "adobe-rgb": fit(rocket, dune, remap="palette", strength=0.7, **small),
    "dark": fit(lake.astype(np.uint16) * 30, dune, lut_size=17, **small),
    "luminance": fit(lake, dune, remap="palette", keep_luminance=True, **small),
    "xmp": Look.load("look.xmp"),
    "shaped": Look.load("shaped.cube"),
}
os.remove("shaped.cube")
Path("looks.pickle").write_bytes(pickle.dumps(looks))
probe = lake[::8, ::8]
results = {name: look.apply(probe) for name, look in (looks | {"3dl": Look.load("look.3dl")}).items()}
np.savez_compressed("results.npz", probe=probe, **results)
