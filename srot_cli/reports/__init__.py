"""Contact sheets, plots and CSV tables."""
