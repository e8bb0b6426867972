"""Checks mgrid's files with NumPy, netCDF4 and VTK, and writes NumPy's for mgrid.

Run it through `cargo test --test files_python -- --ignored`.
"""

import argparse
import json
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import netCDF4
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from numpy.typing import NDArray
from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLRectilinearGridReader

Array = NDArray[np.float64]

CELLS = (5, 3, 4)
BOX = ((500_000.1, 500_003.1), (-1.0, 0.5), (2.0, 2.7))
WEIGHTS = (1.0, 10.0, 100.0)
INDEX_FIELD = "τ \"<i>\" & 'j'"
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Case:
    """A grid, and the two fields that its files should hold."""

    axes: str
    centring: str
    spacing: str

    @property
    def name(self) -> str:
        return f"{len(self.axes)}d-{self.centring}-{self.spacing}"

    def edges(self, a: int) -> Array:
        power = 2 if self.spacing == "stretched" else 1
        start, end = BOX[a]
        return start + (end - start) * np.linspace(0.0, 1.0, CELLS[a] + 1) ** power

    def points(self, a: int) -> Array:
        edges = self.edges(a)
        return edges if self.centring == "vertex" else (edges[:-1] + edges[1:]) / 2

    def solution(self) -> Array:
        terms = [WEIGHTS[a] * self.points(a) for a in range(len(self.axes))]
        return np.asarray(np.sum(np.meshgrid(*terms, indexing="ij"), axis=0))

    def by_index(self) -> Array:
        digits = np.indices(self.solution().shape)
        return np.asarray(np.polyval(digits, 10.0) / 3.0)


def assert_close(found: Array, expected: Array) -> None:
    assert_equal(found.shape, expected.shape)
    assert_allclose(found, expected, rtol=0, atol=TOLERANCE)


def check_npy(path: Path, case: Case) -> None:
    values = np.load(path)
    assert_equal(values.dtype, np.dtype(np.float64))
    assert_close(values, case.solution())


def check_netcdf(path: Path, case: Case) -> None:
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        assert_equal(file["solution"].dimensions, tuple(case.axes))
        assert_close(file["solution"][:], case.solution())
        assert_array_equal(file[INDEX_FIELD][:], case.by_index())
        for a, axis in enumerate(case.axes):
            assert_close(file[axis][:], case.points(a))
            if case.centring == "cell":
                assert_close(file[f"{axis}_edges"][:], case.edges(a))
        assert_equal((file.centring, file.spacing), (case.centring, case.spacing))
        assert_equal(json.loads(file.settings)["aspect_ratio"], 0.1 + 0.2)
        assert_equal(json.loads(file.report)["method"]["reason"], 'as "set": β < 1')
        assert_array_equal(file["residual_history"][-2:], [2e-5, 7e-8])


def check_vtk(path: Path, case: Case) -> None:
    """Asks VTK where each value lies, so that no ordering is assumed."""
    is_image = path.suffix == ".vti"
    reader = vtkXMLImageDataReader() if is_image else vtkXMLRectilinearGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    if case.centring == "vertex":
        data = grid.GetPointData()
        places = [grid.GetPoint(n) for n in range(grid.GetNumberOfPoints())]
    else:
        data = grid.GetCellData()
        boxes = (grid.GetCell(n).GetBounds() for n in range(grid.GetNumberOfCells()))
        places = [np.reshape(box, (3, 2)).mean(axis=1) for box in boxes]
    assert_equal(data.GetScalars().GetName(), "solution")

    names = {"solution": case.solution(), INDEX_FIELD: case.by_index()}
    assert_equal(len(places), case.solution().size)
    for name, expected in names.items():
        found = np.full(expected.shape, np.nan)
        for n, place in enumerate(places):
            found[index_at(np.asarray(place), case)] = data.GetArray(name).GetValue(n)
        assert_close(found, expected)


def index_at(place: Array, case: Case) -> tuple[int, ...]:
    """The index of the grid point at (x, y, z), which must be one."""
    index, point = [], np.zeros(3)
    for a, axis in enumerate(case.axes):
        along = "xyz".index(axis)
        index.append(int(np.abs(case.points(a) - place[along]).argmin()))
        point[along] = case.points(a)[index[-1]]
    assert_close(place, point)
    return tuple(index)


def check(folder: Path) -> None:
    checks = {"npy": check_npy, "nc": check_netcdf, "vtr": check_vtk, "vti": check_vtk}
    grids = product(("x", "xz", "xyz"), ("vertex", "cell"), ("uniform", "stretched"))
    for case in (Case(*grid) for grid in grids):
        for extension, check_file in checks.items():
            if (extension, case.spacing) != ("vti", "stretched"):
                path = folder / f"{case.name}.{extension}"
                try:
                    check_file(path, case)
                except AssertionError as error:
                    raise SystemExit(f"{path.name}: {error}") from error


def write(folder: Path) -> None:
    counting = np.arange(24).reshape(2, 3, 4)
    values = {
        "b": counting % 3 == 0,
        "u": counting,
        "i": counting - 9,
        "f": counting / 4 - 1,
    }
    types = ["b1", "f4", "f8", *(kind + size for kind in "iu" for size in "1248")]
    byte_orders = {"little": "<", "big": ">"}
    for code, endian, order, version in product(types, byte_orders, "CF", (1, 2, 3)):
        array = values[code[0]].astype(byte_orders[endian] + code)
        array = np.asfortranarray(array) if order == "F" else array
        with (folder / f"{code}-{endian}-{order}-{version}.npy").open("wb") as file:
            np.lib.format.write_array(file, array, version=(version, 0))


def main() -> None:
    tasks = {"check": check, "write": write}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=tasks)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    tasks[arguments.task](arguments.folder)


if __name__ == "__main__":
    main()
