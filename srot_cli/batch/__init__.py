"""Many files at once: which goes where, the work on each, and the workers that do it."""
