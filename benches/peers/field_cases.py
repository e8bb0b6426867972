#!/usr/bin/env python3
"""The problems that people embed an elliptic solver for, as arrays that any solver can load.

    field_cases.py CASE FOLDER [--seed S] [--scale X]

FOLDER gets case.json, source.npy, k.npy and off.npy where the case has them, and stencil.bin, the
same equations assembled here for hypre_stencil.c. The seed moves the random parts, and the scale
multiplies the number of cells along each axis. Arrays are indexed as mgrid's are. All boundary data
are zero, and every case is solved from zero to a relative residual of 1e-8.

case.json names one of four operators:
  diffusion  -div(k grad u) on cells: harmonic means on faces, no flux into cells that are off
  vortex     -laplacian(u) + v . grad u on cells, upwind, v = peclet (sin pi x cos pi z, -cos pi x sin pi z)
  sphere     -dx(dx(u) / cos z) - dz(cos z dz(u)) on cells, with cos z taken at each face
  rotated    -(xx dxx + 2 xz dxz + zz dzz) u on vertices; source.npy includes the walls
"""

import argparse
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Array = NDArray[np.float64]
Stencil = dict[tuple[int, ...], Array]
PERIODIC, WALLS, GROUNDED = ["periodic"] * 2, ["neumann"] * 2, ["dirichlet"] * 2


@dataclass
class Case:
    edges: list[Array]
    sides: list[list[str]]
    operator: str = "diffusion"
    k: Array | None = None
    off: NDArray[np.bool_] | None = None
    numbers: dict[str, float] = field(default_factory=dict)
    steps: int = 1  # above 1, a time loop: the coefficients count as changed before each solve

    def centres(self) -> list[Array]:
        return list(np.meshgrid(*[(e[1:] + e[:-1]) / 2 for e in self.edges], indexing="ij", sparse=True))

    def widths(self) -> list[Array]:
        return list(np.meshgrid(*map(np.diff, self.edges), indexing="ij", sparse=True))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(e) - 1 for e in self.edges)

    @property
    def singular(self) -> bool:
        return not any("dirichlet" in pair for pair in self.sides)


def make(name: str, rng: np.random.Generator, scale: float) -> Case:
    def box(cells: list[int], lengths: list[float] | None = None) -> list[Array]:
        return [
            np.linspace(0, w, round(n * scale) + 1) for n, w in zip(cells, lengths or [1.0] * len(cells), strict=True)
        ]

    def noise(case: Case, cells: float) -> Array:
        smooth = ndimage.gaussian_filter(rng.standard_normal(case.shape), cells)
        return np.asarray(smooth / smooth.std())

    def balls(case: Case, count: int, radius: float) -> NDArray[np.bool_]:
        inside = np.zeros(case.shape, bool)
        for _ in range(count):
            offsets = [x - rng.uniform(0.15, 0.85) * e[-1] for x, e in zip(case.centres(), case.edges, strict=True)]
            inside |= sum(d * d for d in offsets) < (radius * rng.uniform(0.5, 1)) ** 2
        return inside

    def bubbles(cells: list[int], steps: int) -> Case:
        case = Case(box(cells), [WALLS] * len(cells), steps=steps)
        case.k = np.where(balls(case, 6, 0.15), 1.0, 1e-3)
        return case

    def channel() -> Case:
        x, y, z = box([256, 128, 128], [4 * np.pi, 2 * np.pi, 2])
        return Case([x, y, np.tanh(2 * (z - 1)) / np.tanh(2)], [PERIODIC, PERIODIC, WALLS])

    def heated() -> Case:
        case = channel()
        case.k = np.exp(0.3 * noise(case, 4))
        return case

    def obstacles() -> Case:
        case = Case(box([2048, 1024], [2, 1]), [["neumann", "dirichlet"], WALLS])
        case.off = unreached(~balls(case, 8, 0.08))
        return case

    def pores() -> Case:
        case = Case(box([160] * 3), [GROUNDED, WALLS, WALLS])
        case.off = unreached(noise(case, 2.5) < -0.385)  # a porosity of 0.35
        return case

    def rock() -> Case:
        case = Case(box([128] * 3), [GROUNDED, WALLS, WALLS])
        case.k = np.exp(2 * noise(case, 2))
        return case

    def rotated() -> Case:
        angle, weak = np.radians(rng.uniform(25, 35)), 1e-3
        c, s = np.cos(angle), np.sin(angle)
        numbers = {"xx": c * c + weak * s * s, "xz": (1 - weak) * c * s, "zz": s * s + weak * c * c}
        return Case(box([1024] * 2), [GROUNDED] * 2, "rotated", numbers=numbers)

    def sphere() -> Case:
        longitude, latitude = box([1440, 720], [2 * np.pi, np.pi])
        return Case([longitude, latitude - np.pi / 2], [PERIODIC, WALLS], "sphere")

    makers: dict[str, Callable[[], Case]] = {
        "periodic3d": lambda: Case(box([256] * 3), [PERIODIC] * 3),
        "channel3d": channel,
        "heated3d": heated,
        "bubbles3d": lambda: bubbles([192] * 3, 1),
        "obstacles2d": obstacles,
        "pores3d": pores,
        "rock3d": rock,
        "rotated2d": rotated,
        "vortex2d": lambda: Case(box([1024] * 2), [GROUNDED] * 2, "vortex", numbers={"peclet": 1e4}),
        "sphere2d": sphere,
        "steps2d": lambda: bubbles([128] * 2, 50),
        "steps3d": lambda: bubbles([48] * 3, 20),
    }
    return makers[name]()


def unreached(is_open: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Everything but the largest connected part of the open cells."""
    labels, _ = ndimage.label(is_open)
    return np.asarray(labels != 1 + np.bincount(labels.ravel())[1:].argmax())


def on_cells(case: Case, volume: Array) -> Stencil:
    """Each cell's equation times its volume, which makes diffusion symmetric."""
    dimensions, centres = len(case.shape), case.centres()
    k = np.ones(case.shape) if case.k is None else case.k
    is_on = np.ones(case.shape, bool) if case.off is None else ~case.off
    stencil: Stencil = {(0,) * dimensions: np.where(is_on, 0.0, volume)}
    for axis, width in enumerate(case.widths()):
        for step, kind in zip((-1, 1), case.sides[axis], strict=True):
            area, resistance = volume / width, width / 2 / k
            if case.operator == "sphere":
                area = area / np.cos(centres[1]) if axis == 0 else area * np.cos(centres[1] + step * width / 2)
            link = area / (resistance + np.roll(resistance, -step, axis)) * (is_on & np.roll(is_on, -step, axis))
            inflow = np.zeros(case.shape)
            if case.operator == "vortex":
                along, across = np.pi * centres[axis], np.pi * centres[1 - axis]
                velocity = (1 - 2 * axis) * case.numbers["peclet"] * np.sin(along) * np.cos(across)
                inflow = np.maximum(-step * velocity, 0) * area
            link = link + inflow
            diagonal, wall = link.copy(), (slice(None),) * axis + (0 if step < 0 else -1,)
            if kind != "periodic":
                diagonal[wall] = ((area / resistance + 2 * inflow) * is_on)[wall] if kind == "dirichlet" else 0
                link[wall] = 0
            stencil[(0,) * dimensions] += diagonal
            stencil[tuple(step * (a == axis) for a in range(dimensions))] = -link
    return stencil


def on_vertices(case: Case) -> Stencil:
    xx, xz, zz = (case.numbers[key] * case.shape[0] ** 2 for key in ("xx", "xz", "zz"))
    weights = {(0, 0): 2 * (xx + zz), (-1, 0): -xx, (1, 0): -xx, (0, -1): -zz, (0, 1): -zz}
    weights |= {(i, j): -i * j * xz / 2 for i in (-1, 1) for j in (-1, 1)}
    inner = [n - 1 for n in case.shape]
    has_neighbour = np.pad(np.ones(inner), 1)
    return {at: w * np.roll(has_neighbour, (-at[0], -at[1]), (0, 1))[1:-1, 1:-1] for at, w in weights.items()}


def write(case: Case, rng: np.random.Generator, folder: Path) -> None:
    if case.operator == "rotated":
        source = np.pad(rng.uniform(0.5, 1.5, [n - 1 for n in case.shape]), 1)
        stencil, right_side = on_vertices(case), source[1:-1, 1:-1]
    else:
        volume = np.ones(case.shape)
        for width in case.widths():
            volume = volume * width
        source = rng.uniform(-0.5, 0.5, case.shape) + np.cos(2 * np.pi * case.centres()[0] / case.edges[0][-1])
        if case.off is not None:
            source[case.off] = 0
        if case.singular:
            source -= np.average(source, weights=volume)
        stencil, right_side = on_cells(case, volume), source * volume
    folder.mkdir(parents=True, exist_ok=True)
    for name, array in (("source", source), ("k", case.k), ("off", case.off)):
        (folder / f"{name}.npy").unlink(missing_ok=True)
        if array is not None:
            np.save(folder / f"{name}.npy", array)
    facts = {"operator": case.operator, "sides": case.sides, "steps": case.steps, "singular": case.singular}
    (folder / "case.json").write_text(json.dumps(facts | case.numbers | {"edges": [e.tolist() for e in case.edges]}))
    periodic = [pair == PERIODIC for pair in case.sides]
    header = [right_side.ndim, len(stencil), case.singular, case.steps, *right_side.shape, *periodic]
    with open(folder / "stencil.bin", "wb") as file:
        np.array(header + [step for at in stencil for step in at], np.int32).tofile(file)
        for array in (*stencil.values(), right_side):
            np.ascontiguousarray(array, np.float64).tofile(file)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scale", type=float, default=1)
    flags = parser.parse_args()
    generator = np.random.default_rng(flags.seed)
    write(make(flags.case, generator, flags.scale), generator, flags.folder)
