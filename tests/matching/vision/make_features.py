"""Write features.npy, with the reference implementation. In an environment of its own:

pip install torch==2.13.0 transformers==5.27.1 pillow && python tests/matching/vision/make_features.py
"""

from pathlib import Path

import numpy as np
from PIL import Image

HERE = Path(__file__).parent
#: Of the 20 x 32 patches, those that are kept.
KEPT = np.s_[::6, ::6]


def picture():
    """A crop of a lossless file, so that no decoder or resampler has a say."""
    with Image.open(HERE.parents[2] / "sample_images" / "chelsea.png") as image:
        return np.asarray(image.convert("RGB"), np.float32)[:280, :448] / 255


if __name__ == "__main__":
    import torch
    from transformers import AutoModel

    model = AutoModel.from_pretrained("facebook/dinov2-small", revision="ed25f3a31f01632728cabb09d1542f84ab7b0056")
    pixels = (picture() - [0.485, 0.456, 0.406]) / [0.229, 0.224, 0.225]
    with torch.no_grad():
        tokens = model(torch.tensor(pixels, dtype=torch.float32).permute(2, 0, 1)[None]).last_hidden_state
    np.save(HERE / "features.npy", tokens[0, 1:].numpy().reshape(20, 32, -1)[KEPT])
