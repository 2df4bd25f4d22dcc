"""From tables and layers to pixels: of a photo, or of the frames of a clip."""
