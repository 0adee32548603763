"""Reading lines back from the pictures of mrts plot."""

import numpy as np
from PIL import Image

LINE = (33, 89, 158)


def ink(path, colour):
    pixels = np.array(Image.open(path).convert("RGB"), dtype=int)
    return np.abs(pixels - colour).max(axis=2) < 30


def trace(path, colour):
    """Where a line runs: across, from 0 to 1 between its ends, and up, in pixels."""
    is_ink = ink(path, colour)
    columns = np.flatnonzero(is_ink.any(axis=0))
    up = np.array([-np.flatnonzero(is_ink[:, column]).mean() for column in columns])
    return (columns - columns[0]) / (columns[-1] - columns[0]), up
