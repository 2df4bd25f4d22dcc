"""What the small copies of a run of frames tell: where its shots are, and how its colours drift."""
