"""Many solves of one pair of photos."""
