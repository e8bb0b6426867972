"""The tortuosity of a segmented image: how much its pores slow diffusion along x, beyond taking up less room.

Without an image it makes one from random grains. It draws the concentration, in the middle slice of a 3D image.
"""

import argparse

import matplotlib.pyplot as plt
import numpy as np
from scipy.ndimage import gaussian_filter

import mgrid
from mgrid import laplacian, u

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("image", nargs="?", help="a 2D or 3D .npy file")
parser.add_argument("--phase", type=float, default=0, help="the value of the pores in the image")
parser.add_argument("--plot", default="tortuosity.png")
flags = parser.parse_args()

if flags.image:
    pores = np.load(flags.image) == flags.phase
else:
    grains = gaussian_filter(np.random.default_rng(1).normal(size=(240, 160)), 3)
    pores = grains < np.quantile(grains, 0.68)

# A voxel is one unit across. The concentration is 1 on the left face and 0 on the right.
grid = mgrid.Grid.cells(pores.shape, box=[(0, n) for n in pores.shape])
solver = mgrid.Solver(laplacian(u), grid, {"left": mgrid.dirichlet(1), "right": mgrid.dirichlet(0)}, off=~pores)
concentration = solver.solve()

length = pores.shape[0]
effective = solver.flux_through("left") * length**2 / pores.size
tortuosity = pores.mean() / effective if effective > 1e-9 else np.inf
print(f"porosity {pores.mean():.4f}, effective diffusivity {effective:.5f}, tortuosity {tortuosity:.3f}")

shown = np.where(pores, concentration, np.nan)
shown = shown[:, shown.shape[1] // 2] if shown.ndim == 3 else shown
figure, axes = plt.subplots(figsize=(7, 4.2), layout="constrained")
axes.set(title=f"Tortuosity {tortuosity:.2f}", xlabel="x", ylabel="z", facecolor="0.8")
figure.colorbar(axes.imshow(shown.T, vmin=0, vmax=1), label="concentration")
figure.savefig(flags.plot, dpi=120)
