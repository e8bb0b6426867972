"""The Python package beside the Rust library, PyAMG and SciPy's direct solver, as a Markdown table of CPU seconds.

    python3 benches/peers/field_cases.py rock3d cases/rock3d
    cargo build --release --example benchmark
    python3 bindings/python/benchmark.py cases/*

Each run is a process of its own with one thread, and solves from zero to a relative residual of 1e-8. The time
covers set-up and solve, but not loading arrays or building a peer's matrix. Each cell is the best of the runs.
In a time loop, Rust and Python give their quickest step with new coefficients.
The Rust example reads the wall clock, so its column is right only on a quiet machine.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

import mgrid
from mgrid import advection, div, dx, dxx, dxz, dz, dzz, grad, laplacian, u

Array = NDArray[np.float64]
Solve = Callable[[], Array]
TOLERANCE = 1e-8
ONE_THREAD = dict.fromkeys(["RAYON_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")


def grid_of(case: dict[str, Any]) -> mgrid.Grid:
    edges = [np.array(each) for each in case["edges"]]
    if not all(np.allclose(np.diff(each), each[1] - each[0], rtol=1e-9, atol=0) for each in edges):
        return mgrid.Grid.stretched(edges)
    uniform = mgrid.Grid.vertices if case["operator"] == "rotated" else mgrid.Grid.cells
    return uniform([len(each) - 1 for each in edges], box=[(each[0], each[-1]) for each in edges])


def operator_of(case: dict[str, Any], grid: mgrid.Grid, k: Array | None) -> mgrid.Operator:
    x, *_, z = grid.mesh()
    if case["operator"] == "rotated":
        xx, xz, zz = (float(case[key]) for key in ("xx", "xz", "zz"))
        return -(xx * dxx(u) + 2 * xz * dxz(u) + zz * dzz(u))
    if case["operator"] == "sphere":
        return -dx(dx(u) / np.cos(z)) - dz(dz(u) * np.cos(grid.edges()[1][None, :]))
    if case["operator"] == "vortex":
        velocity = np.sin(np.pi * x) * np.cos(np.pi * z), -np.cos(np.pi * x) * np.sin(np.pi * z)
        return advection([case["peclet"] * each for each in velocity], u) - laplacian(u)
    return -laplacian(u) if k is None else -div(grad(u) * k)


def from_python(folder: Path, case: dict[str, Any]) -> Solve:
    files = (folder / f"{name}.npy" for name in ("source", "k", "off"))
    source, k, off = (np.load(file) if file.exists() else None for file in files)
    grid = grid_of(case)
    names = ["left", "right", *["front", "back"] * (grid.ndim - 2), "top", "bottom"]
    kinds = [kind for pair in case["sides"] for kind in pair]
    sides = {name: getattr(mgrid, kind)() for name, kind in zip(names, kinds, strict=True)}
    operator = operator_of(case, grid, k)
    # The solver outlives the clock, as it does in Rust.
    solver: mgrid.Solver | None = None

    def step() -> Array:
        nonlocal solver
        if solver is None:
            solver = mgrid.Solver(operator, grid, sides, off=off, tolerance=TOLERANCE)
            return solver.solve(np.asarray(source))
        solver.update(operator)
        return solver.solve(np.asarray(source), guess=0.0)

    return step


def system_of(folder: Path) -> tuple[Any, Array]:
    """The peers' matrix and right-hand side, from `stencil.bin`. A singular one gets its first point anchored."""
    with open(folder / "stencil.bin", "rb") as file:
        ndim, entries, is_singular, _ = np.fromfile(file, np.int32, 4)
        shape = np.fromfile(file, np.int32, 2 * ndim)[:ndim]
        offsets = np.fromfile(file, np.int32, entries * ndim).reshape(entries, ndim)
        *values, b = np.fromfile(file, np.float64).reshape(entries + 1, -1)
    number = np.arange(b.size, dtype=np.int32).reshape(shape)
    columns = [np.roll(number, tuple(-offset), tuple(range(ndim))).ravel() for offset in offsets]
    matrix = sp.csr_matrix((np.concatenate(values), (np.tile(number.ravel(), entries), np.concatenate(columns))))
    matrix.eliminate_zeros()
    matrix[0, 0] *= 1 + is_singular
    return matrix, b


def from_pyamg(folder: Path, case: dict[str, Any]) -> Solve:
    import pyamg

    matrix, b = system_of(folder)

    def solve() -> Array:
        cycle = pyamg.ruge_stuben_solver(matrix, CF=("RS", {"second_pass": True}))
        krylov = "bicgstab" if case["operator"] == "vortex" else "cg"
        x, failure = cycle.solve(b, tol=TOLERANCE, accel=krylov, maxiter=400, return_info=True)
        if failure:
            sys.exit("PyAMG did not converge")
        return np.asarray(x)

    return solve


def from_scipy(folder: Path, _: dict[str, Any]) -> Solve:
    from scipy.sparse.linalg import spsolve

    matrix, b = system_of(folder)
    by_columns = matrix.tocsc()
    return lambda: np.asarray(spsolve(by_columns, b, permc_spec="MMD_AT_PLUS_A"))


SOLVERS = {"Python": from_python, "PyAMG": from_pyamg, "SciPy direct": from_scipy}


def measure(name: str, folder: Path) -> dict[str, float]:
    case = json.loads((folder / "case.json").read_text())
    solve = SOLVERS[name](folder, case)
    seconds = math.inf
    for _ in range(case["steps"] if name == "Python" else 1):
        start = time.process_time()
        x = solve()
        seconds = min(seconds, time.process_time() - start)
    x = x[1:-1, 1:-1] if case["operator"] == "rotated" and x.ndim == 2 else x
    return {"cpu_s": seconds, "u_rms": float(np.std(x) if case["singular"] else np.sqrt(np.mean(x * x)))}


def run_once(command: list[str], limit: int) -> dict[str, float] | None:
    """None if it fails, or takes longer than the limit."""
    limited = ["sh", "-c", f'ulimit -c 0; ulimit -t {limit}; exec "$@"', "sh", *command]
    done = subprocess.run(limited, env=os.environ | ONE_THREAD, stdout=subprocess.PIPE, check=False)
    if done.returncode:
        return None
    run: dict[str, float] = json.loads(done.stdout)
    return run if "cpu_s" in run else run | {"cpu_s": run["setup_s"] + run["solve_s"]}


def quickest(runs: list[dict[str, float] | None]) -> dict[str, float] | None:
    finished = [run for run in runs if run]
    return min(finished, key=lambda run: run["cpu_s"]) if len(finished) == len(runs) else None


def row(folder: Path, flags: argparse.Namespace) -> list[str]:
    rust = [flags.rust, "--field", str(folder), "--threads", "1", "--tolerance", str(TOLERANCE), "--json"]
    only = [sys.executable, __file__, str(folder), "--only"]
    # They alternate, so that a slow minute slows both.
    rounds = [[run_once(each, flags.limit) for each in (rust, [*only, "Python"])] for _ in range(flags.repeats)]
    runs = {name: quickest([each[place] for each in rounds]) for place, name in enumerate(["Rust", "Python"])}
    runs |= {name: run_once([*only, name], flags.limit) for name in flags.peers}
    answers = {name: run["u_rms"] for name, run in runs.items() if run}
    if answers and not math.isclose(min(answers.values()), max(answers.values()), rel_tol=1e-4):
        sys.exit(f"the answers to {folder.name} differ: {answers}")
    cells = [str(len(each) - 1) for each in json.loads((folder / "case.json").read_text())["edges"]]
    return [f"`{folder.name}`", " x ".join(cells), *(f"{run['cpu_s']:.3g}" if run else "-" for run in runs.values())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--rust", default="target/release/examples/benchmark")
    parser.add_argument("--peers", nargs="*", choices=["PyAMG", "SciPy direct"], default=["PyAMG", "SciPy direct"])
    parser.add_argument("--repeats", type=int, default=3, help="for Rust and Python; a peer runs once")
    parser.add_argument("--limit", type=int, default=60, help="the CPU seconds after which a run counts as failed")
    parser.add_argument("--only", choices=SOLVERS, help="make one run, and print it as JSON")
    flags = parser.parse_args()
    if flags.only:
        return print(json.dumps(measure(flags.only, flags.folders[0])))
    heads = ["Case", "Cells", "Rust", "Python", *flags.peers]
    print("|", " | ".join(heads), "|\n" + "|---" * len(heads) + "|")
    for folder in flags.folders:
        print("|", " | ".join(row(folder, flags)), "|", flush=True)


if __name__ == "__main__":
    main()
