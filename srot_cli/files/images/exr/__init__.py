"""OpenEXR, through the `exr` extra."""
