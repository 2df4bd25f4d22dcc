"""From weighted pairs of (colour, target) to a colour table."""
