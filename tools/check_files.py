"""Checks mgrid's files with NumPy, netCDF4, xarray and VTK.

Run it through `cargo test --test files_python -- --ignored`.
"""

import argparse
import json
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from numpy.typing import NDArray
from vtkmodules.vtkIONetCDF import vtkNetCDFCFReader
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
    if case.axes == "xyz":
        # A box, with the last index as VTK's first axis.
        sides = np.ptp(np.reshape(read_with_vtk(path, "xyz").GetBounds(), (3, 2)), axis=1)
        assert_close(sides, np.asarray([np.ptp(case.points(a)) for a in (2, 1, 0)]))


def read_with_vtk(path: Path, dimensions: str) -> Any:
    reader = vtkNetCDFCFReader()
    reader.SetFileName(str(path))
    reader.UpdateMetaData()
    reader.SetDimensions(f"({', '.join(dimensions)})")
    reader.Update()
    return reader.GetOutputDataObject(0)


def check_for_viewers(path: Path, case: Case) -> None:
    with xr.open_dataset(path) as file:
        assert_equal((file.solution.units, file.x.units, file.mgrid_format), ("K", "m", 2))
        assert_close(file.solution.transpose(*case.axes).values, case.solution())
        if case.axes == "xz":
            drawn = Figure().subplots()
            file.solution.plot.pcolormesh(ax=drawn)
            assert_equal((drawn.get_xlabel(), drawn.get_ylabel()), ("x [m]", "z"))
    if case.axes == "xyz":
        grid = read_with_vtk(path, "zyx")
        is_on_cells = grid.GetCellData().HasArray("solution")
        check_places(grid, case, is_on_cells)


def check_vtk(path: Path, case: Case) -> None:
    is_image = path.suffix == ".vti"
    reader = vtkXMLImageDataReader() if is_image else vtkXMLRectilinearGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    is_on_cells = case.centring == "cell"
    assert_equal((grid.GetCellData() if is_on_cells else grid.GetPointData()).GetScalars().GetName(), "solution")
    check_places(grid, case, is_on_cells)


def check_places(grid: Any, case: Case, is_on_cells: bool) -> None:
    """Asks VTK where each value lies, so that no ordering is assumed."""
    if not is_on_cells:
        data = grid.GetPointData()
        places = [grid.GetPoint(n) for n in range(grid.GetNumberOfPoints())]
    else:
        data = grid.GetCellData()
        boxes = (grid.GetCell(n).GetBounds() for n in range(grid.GetNumberOfCells()))
        places = [np.reshape(box, (3, 2)).mean(axis=1) for box in boxes]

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
    with netCDF4.Dataset(folder / "accent.nc") as file:
        assert_equal("na\u00efve" in file.variables, True)
    checks = {"npy": check_npy, "nc": check_netcdf, "viewers.nc": check_for_viewers, "vtr": check_vtk, "vti": check_vtk}
    grids = product(("x", "xz", "xyz"), ("vertex", "cell"), ("uniform", "stretched"))
    for case in (Case(*grid) for grid in grids):
        for extension, check_file in checks.items():
            if (extension, case.spacing) != ("vti", "stretched"):
                path = folder / f"{case.name}.{extension}"
                try:
                    check_file(path, case)
                except AssertionError as error:
                    raise SystemExit(f"{path.name}: {error}") from error


def check_large(folder: Path) -> None:
    with netCDF4.Dataset(folder / "large.nc") as file:
        assert_equal(file["solution"].shape, (1024, 1024, 513))
        assert_array_equal(file["solution"][-1, -2, -2:], [0.0, 7.0])


def main() -> None:
    tasks = {"all": check, "large": check_large}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=tasks)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    tasks[arguments.task](arguments.folder)


if __name__ == "__main__":
    main()
