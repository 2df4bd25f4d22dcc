"""The vision model that tells what is like what: DINOv2 (Oquab et al., 2023), in its small size."""
