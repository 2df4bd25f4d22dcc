"""The stages that a picture goes through. `transfer.py` tells them in order; start there."""
