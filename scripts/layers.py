"""Fails if the folders of the library do not form layers.

A folder may include only itself and those on earlier lines, so no folder can be in a cycle.
"""

import re
import sys
from pathlib import Path

LAYERS = (
    ("system", "interface"),
    ("core",),
    ("linalg", "formulas", "records"),
    ("optimisers", "geometry"),
    ("table",),
    ("covariance",),
    ("backend",),
    ("cpu",),
    ("cuda", "ranks"),
    ("devices", "data"),
    ("basis",),
    ("vecchia", "classical"),
    ("effects",),
    ("observation",),
    ("calibration",),
    ("kriging",),
    ("posterior",),
    ("model",),
    ("fit", "io"),
    ("validation", "mpi"),
)
HEIGHTS = {folder: height for height, layer in enumerate(LAYERS) for folder in layer}
INCLUDE = re.compile(r'^\s*#\s*include "(\w+)/', re.MULTILINE)


def faults(source: Path) -> list[str]:
    found = []
    for folder in sorted(path for path in source.iterdir() if path.is_dir()):
        if folder.name not in HEIGHTS:
            found.append(f"{folder} is in no layer; add it to scripts/layers.py")
            continue
        for path in sorted(path for path in folder.rglob("*") if path.is_file()):
            found += [
                f"{path} includes {other}/, which is not below {folder.name}/"
                for other in sorted(set(INCLUDE.findall(path.read_text())) - {folder.name})
                if HEIGHTS.get(other, -1) >= HEIGHTS[folder.name]
            ]
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]))) or None)
