"""Writes files with NumPy, SciPy, netCDF4, xarray and ncgen, for mgrid's tests to read.

`fixtures` made `tests/fixtures/other-tools`. The rest run through `cargo test --test files_python -- --ignored`.
"""

import argparse
import gzip
import subprocess
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import scipy.io
import scipy.sparse
import xarray as xr

LON = np.arange(0.05, 0.5, 0.1)
LAT = np.array([30.0, 20.0, 10.0, 0.0])
DEPTH = np.array([5.0, 15.0, 40.0])

# The value at each point, over (lat, lon), from north to south as many archives have it.
SURFACE = LAT[:, None] + 10 * LON

CDL = """netcdf packed {
dimensions: time = UNLIMITED; longitude = 3; latitude = 2; ends = 2; row = 2; column = 2;
variables:
  float longitude(longitude); longitude:bounds = "longitude_bounds";
  float longitude_bounds(longitude, ends);
  int latitude(latitude);
  short air(latitude, longitude);
    air:scale_factor = 0.01f; air:add_offset = 300.f; air:missing_value = 32766s; air:valid_range = 150.f, 400.f;
  byte cover(latitude, longitude); cover:_Unsigned = "true";
  float unwritten(latitude, longitude);
  double square(row, column);
  double oblong(row, longitude);
  double never(time, latitude, longitude);
  short texty(latitude, longitude); texty:scale_factor = "0.1";
data:
  longitude = 0.5, 2, 5; longitude_bounds = 0, 1, 1, 3, 3, 7; latitude = 10, 20;
  air = 0, 550, -100, 32766, 20000, 10000;
  cover = 0, 1, 127, -128, -127, -1;
  unwritten = 1, 2, 3, 4, 5, _;
  square = 1, 2, 3, 4;
}
"""


def write_arrays(folder: Path) -> None:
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


def write_fixtures(folder: Path) -> None:
    write_with_xarray(folder)
    write_with_netcdf4(folder / "netcdf4.nc")
    write_latin1(folder / "latin1.nc")
    with scipy.io.netcdf_file(folder / "scipy.nc", "w") as file:
        for name, values in (("lat", LAT), ("lon", LON)):
            file.createDimension(name, len(values))
            file.createVariable(name, "f", (name,))[:] = values
        file.createVariable("surface", "f", ("lat", "lon"))[:] = SURFACE
    for kind in ("classic", "cdf5"):
        subprocess.run(["ncgen", "-k", kind, "-o", folder / f"ncgen-{kind}.nc"], input=CDL.encode(), check=True)

    table = np.arange(6.0).reshape(3, 2)
    np.savez(folder / "one.npz", table)
    np.savez_compressed(folder / "several.npz", k=np.asfortranarray(table), mask=table > 2)
    scipy.io.mmwrite(folder / "b.mtx", table.reshape(-1, 1))
    scipy.io.mmwrite(folder / "b-sparse.mtx", scipy.sparse.coo_array(table.reshape(-1, 1)))
    with gzip.GzipFile(folder / "A.mtx.gz", "wb", mtime=0) as packed:
        scipy.io.mmwrite(packed, scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(6, 6)))


def write_with_xarray(folder: Path) -> None:
    surface = xr.DataArray(SURFACE, coords={"lat": LAT, "lon": LON}, name="surface", attrs={"units": "K"})
    depth = xr.DataArray(DEPTH, coords={"depth": DEPTH})
    time = xr.DataArray([0.0, 1.0], coords={"time": np.array(["2020-01-01", "2020-01-02"], "datetime64[ns]")})
    packing = {"dtype": "int16", "scale_factor": 0.25, "add_offset": 100.0, "_FillValue": -32768, "zlib": True}
    ocean = xr.Dataset({"surface": surface, "sea": surface > 15, "deep": 1000 * time + 100 * depth + surface})
    ocean["land"] = surface.where(surface < 15).T
    ocean.to_netcdf(folder / "xarray.nc", encoding={"land": packing}, unlimited_dims=["time"])
    surface.assign_coords(lon=np.roll(LON, 2)).to_netcdf(folder / "unsorted.nc", format="NETCDF3_CLASSIC")


def write_with_netcdf4(path: Path) -> None:
    """Dimensions that only their attributes explain, and a variable in a group."""
    with netCDF4.Dataset(path, "w") as file:
        for name, values, units in (("j", LAT, "degrees_north"), ("i", LON, "degrees_east")):
            file.createDimension(name, len(values))
            coordinate = file.createVariable(name, "f8", (name,))
            coordinate[:] = values
            coordinate.units = units
        group = file.createGroup("model")
        group.createVariable("surface", ">f4", ("j", "i"), zlib=True, chunksizes=(3, 2), endian="big")[:] = SURFACE


def write_latin1(path: Path) -> None:
    """Units that are not UTF-8, as Fortran programs often write them."""
    xr.DataArray(SURFACE, coords={"lat": LAT, "lon": LON}, name="surface").to_netcdf(path)
    with netCDF4.Dataset(path, "a") as file:
        file["surface"].units = "°C".encode("latin-1")


def encoded(file: xr.Dataset, **encoding: Any) -> xr.Dataset:
    file.solution.encoding = encoding
    return file


EDITS: dict[str, Callable[[xr.Dataset], xr.Dataset]] = {
    "transposed": lambda file: file.assign(solution=file.solution.T),
    "timed": lambda file: file.assign(solution=file.solution.expand_dims(time=[0.0])),
    "both": lambda file: file.assign(solution=file.solution.T, depth=file.depth.expand_dims("time")),
    "reversed": lambda file: file.isel(z=slice(None, None, -1)),
    "negated": lambda file: file.assign_coords(z=-file.z),
    "rescaled": lambda file: file.assign_coords(x=1000 * file.x + 7),
    "masked": lambda file: encoded(file.assign(solution=file.solution.where(file.x > 0.2)), _FillValue=-9999.0),
    "packed": lambda file: encoded(file, dtype="int16", scale_factor=0.1, add_offset=0.5, _FillValue=-32768),
    "single": lambda file: file.assign_coords(x=file.x.astype("f4"), z=file.z.astype("f4")).astype("f4"),
    "alone": lambda file: file.solution.to_dataset(),
    "alone-with-attributes": lambda file: file[["solution"]],
    "cropped": lambda file: file.isel(x=slice(1, 4), z=slice(2, None)),
    "thinned": lambda file: file.isel(x=slice(None, None, 2)),
    "unlimited": lambda file: file.assign_coords(time=np.zeros(0)),
}


def write_edits(folder: Path) -> None:
    """Edits each file in the folder, and writes what xarray then shows beside the result."""
    for saved, edit, kind in product(sorted(folder.glob("*.nc")), EDITS, ("NETCDF4", "NETCDF3_64BIT")):
        path, options = folder / f"{saved.stem}-{edit}-{kind}.nc", dict[str, Any](format=kind)
        unlimited = ["time"] if edit == "unlimited" else []
        EDITS[edit](xr.load_dataset(saved)).to_netcdf(path, unlimited_dims=unlimited, **options)
        shown = xr.load_dataset(path).solution.squeeze().sortby(["x", "z"]).transpose("x", "z")
        np.savez(path.with_suffix(".npz"), solution=shown, x=shown.x, z=shown.z)


def write_large(folder: Path) -> None:
    """A variable of 2.2 GB, which takes no room on most file systems."""
    with netCDF4.Dataset(folder / "large.nc", "w", format="NETCDF3_64BIT_OFFSET") as file:
        file.set_fill_off()
        file.createDimension("x", 17_000)
        file.createDimension("z", 16_200)
        file.createVariable("u", "f8", ("x", "z"))[-1, -2] = 7.0


def main() -> None:
    tasks = {"fixtures": write_fixtures, "arrays": write_arrays, "edits": write_edits, "large": write_large}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=tasks)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    tasks[arguments.task](arguments.folder)


if __name__ == "__main__":
    main()
