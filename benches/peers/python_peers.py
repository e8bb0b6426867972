"""SciPy's sine transform and PyAMG on the benchmark's problems. Prints one line of JSON.

    python_peers.py poisson2d|poisson3d|jump2d N
    python_peers.py darcy x|y|z KX.npy KZ.npy

As for hypre, building the matrix and the right-hand side is outside the time.
"""

import json
import sys
import time
from typing import Any

import numpy as np
import pyamg
import scipy.fft
import scipy.sparse
from noise import uniform
from numpy.typing import NDArray

Array = NDArray[np.float64]


def noise(shape: tuple[int, ...]) -> Array:
    return 0.5 + uniform(np.arange(np.prod(shape))).reshape(shape)


def measures(u: Array, n: int) -> dict[str, float]:
    return {"u_mid": float(u[(n // 2,) * u.ndim]), "u_rms": float(np.sqrt(np.mean(u * u)))}


def sine_transform(n: int, dimensions: int) -> dict[str, float]:
    source = noise((n - 1,) * dimensions)
    start = time.perf_counter()
    along = (2 * n * np.sin(np.pi * np.arange(1, n) / (2 * n))) ** 2
    modes = scipy.fft.dstn(source, type=1)
    modes /= sum(np.meshgrid(*[along] * dimensions, sparse=True, indexing="ij"))
    u = scipy.fft.idstn(modes, type=1, overwrite_x=True)
    return {"setup_s": 0.0, "solve_s": time.perf_counter() - start, **measures(u, n)}


def diffusion(scaled_k: list[Array], held_axes: list[int]) -> Any:
    """-div(k grad u) on cells, from k over the squared spacing along each axis."""
    numbers = np.arange(scaled_k[0].size).reshape(scaled_k[0].shape)
    entries = []
    for axis, k in enumerate(scaled_k):
        k, at = np.moveaxis(k, axis, 0), np.moveaxis(numbers, axis, 0)
        face, low, high = 2 * k[:-1] * k[1:] / (k[:-1] + k[1:]), at[:-1], at[1:]
        entries += [(face, low, low), (face, high, high), (-face, low, high), (-face, high, low)]
        entries += [(2 * k[end], at[end], at[end]) for end in (0, -1) if axis in held_axes]
    values, rows, columns = (np.concatenate([entry[n].ravel() for entry in entries]) for n in range(3))
    return scipy.sparse.csr_matrix((values, (rows, columns)))


def ruge_stuben(matrix: Any, source: Array, tolerance: float) -> tuple[Array, dict[str, float]]:
    start = time.perf_counter()
    solver = pyamg.ruge_stuben_solver(matrix, CF=("RS", {"second_pass": True}))
    built = time.perf_counter()
    u = solver.solve(source.ravel(), tol=tolerance, accel="cg", maxiter=400)
    return u.reshape(source.shape), {"setup_s": built - start, "solve_s": time.perf_counter() - built}


def jump2d(n: int) -> dict[str, float]:
    blocks = np.add.outer(np.arange(n) // 16 * ((n + 15) // 16), np.arange(n) // 16)
    k = n * n * 10 ** (6 * uniform(1_000_000_007 + blocks) - 3)
    u, times = ruge_stuben(diffusion([k, k], [0, 1]), noise((n, n)), 1e-6)
    return {**times, **measures(u, n)}


def darcy(axis: int, kx_file: str, kz_file: str) -> dict[str, float]:
    kx, kz = (np.load(name).astype(np.float64) for name in (kx_file, kz_file))
    cell = (20.0, 10.0, 2.0)
    scaled_k = [k / h**2 for k, h in zip((kx, kx, kz), cell, strict=True)]
    source = np.zeros(kx.shape)
    np.moveaxis(source, axis, 0)[0] = 2 * scaled_k[axis].take(0, axis)
    p, times = ruge_stuben(diffusion(scaled_k, [axis]), source, 1e-8)
    outflow = np.mean(2 * scaled_k[axis].take(-1, axis) * p.take(-1, axis))
    return {**times, "k_effective": float(outflow * cell[axis] ** 2 * kx.shape[axis])}


def main(case: str, *rest: str) -> dict[str, float]:
    if case == "darcy":
        return darcy("xyz".index(rest[0]), rest[1], rest[2])
    return jump2d(int(rest[0])) if case == "jump2d" else sine_transform(int(rest[0]), int(case[-2]))


if __name__ == "__main__":
    print(json.dumps(main(*sys.argv[1:])))
