"""The lowest modes of a round drum: -laplacian(u) = frequency² u, with u = 0 on the rim.

SciPy's LOBPCG finds them, with a multigrid cycle as its preconditioner. The exact frequencies are zeros of Bessel
functions.
"""

import argparse

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Circle
from scipy.sparse import diags_array
from scipy.sparse.linalg import aslinearoperator, lobpcg
from scipy.special import jn_zeros

import mgrid
from mgrid import laplacian, u

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--n", type=int, default=128, help="cells across")
parser.add_argument("--plot", default="drum.png")
flags = parser.parse_args()

grid = mgrid.Grid.cells((flags.n, flags.n), box=[(-1.05, 1.05)] * 2)
x, z = grid.mesh()
to_rim = 1 - np.hypot(x, z)
solver = mgrid.Solver(-laplacian(u), grid, hold_inside=(to_rim, 0))

# Points by the rim stand for less area. The operator is symmetric for u times the root of that, on the skin alone.
area = solver.volumes().ravel()
skin = diags_array(np.sqrt(area)).tocsr()[area > 0]
to_skin, from_skin = aslinearoperator(skin), aslinearoperator(skin.T / np.where(area > 0, area, 1)[:, None])
operator, cycle = (to_skin @ each @ from_skin for each in (solver.aslinearoperator(), solver.aspreconditioner()))

start = np.random.default_rng(1).normal(size=(skin.shape[0], 6))
squares, modes = lobpcg(operator, start, M=cycle, largest=False, tol=1e-2, maxiter=60)
modes = from_skin @ modes

# Each mode that varies round the drum has a twin, turned.
exact = np.sort(np.concatenate([jn_zeros(abs(order), 2) for order in range(-2, 3)]))
figure, panels = plt.subplots(2, 3, figsize=(7.5, 5.4), layout="constrained")
for axes, frequency, known, mode in zip(panels.flat, np.sqrt(squares), exact, modes.T, strict=False):
    print(f"frequency {frequency:.4f}, exact {known:.4f}")
    height = np.where(to_rim > 0, mode.reshape(grid.shape), np.nan) / np.abs(mode).max()
    axes.imshow(height.T, cmap="RdBu", vmin=-1, vmax=1, extent=(-1.05, 1.05, 1.05, -1.05))
    axes.add_patch(Circle((0, 0), 1, fill=False, linewidth=2))
    axes.set_title(f"{frequency:.4f} (exact {known:.4f})", fontsize=10)
    axes.set_axis_off()
figure.savefig(flags.plot, dpi=120)
