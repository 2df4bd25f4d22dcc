"""Palettes, colour maps and pixels. Arrays in, arrays out; colours are on 0..255 at any bit depth."""
