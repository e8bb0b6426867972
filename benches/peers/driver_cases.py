"""The two cases that only amrex_mlmg.cpp and fft_poisson.c define, as folders for `benchmark --field`.

driver_cases.py periodic3d|bubble3d N FOLDER
"""

import json
import sys
from pathlib import Path

import numpy as np
from noise import uniform


def write(name: str, n: int, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    edges = np.linspace(0, 1, n + 1)
    x, y, z = np.meshgrid(*[(edges[1:] + edges[:-1]) / 2] * 3, indexing="ij", sparse=True)
    if name == "periodic3d":
        side, source = "periodic", uniform(np.arange(n**3)).reshape(n, n, n)
    else:
        side, source = "neumann", np.cos(np.pi * x) * np.cos(np.pi * y) * np.cos(2 * np.pi * z)
        is_inside = (x - 0.5) ** 2 + (y - 0.5) ** 2 + (z - 0.5) ** 2 < 0.25**2
        np.save(folder / "k.npy", np.where(is_inside, 1000.0, 1.0))
    np.save(folder / "source.npy", source - source.mean())
    facts = {"operator": "diffusion", "sides": [[side] * 2] * 3, "steps": 1, "edges": [edges.tolist()] * 3}
    (folder / "case.json").write_text(json.dumps(facts))


if __name__ == "__main__":
    write(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]))
