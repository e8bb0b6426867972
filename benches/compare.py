"""Times mgrid beside its peers, and prints the tables of docs/performance.md.

    python3 benches/compare.py field           the twelve field cases, against hypre
    python3 benches/compare.py TABLE ...       any of the tables below
    python3 benches/compare.py --spe10 FOLDER  Darcy flow through spe10_kx.npy and spe10_kz.npy, against PyAMG

It needs libhypre-dev, libopenmpi-dev, openmpi-bin, NumPy and SciPy. `mpi` and `ranks` also need libclang-dev,
`fftw` libfftw3-dev, `python` PyAMG, and `amrex` the PREFIX that this makes:

    micromamba create -p PREFIX -c conda-forge 'amrex=26.10=nompi_dp*'
"""

import argparse
import tempfile
from pathlib import Path

from bench import DRIVER_CASES, HYPRE_BEST, MODEL_CASES, Bench, Rows
from field_tables import amg, amrex, cores, fftw, field, model, multigrid, ranks, steps
from model_tables import avx2, hypre, mpi, operators, python, sizes, small, spe10
from runs import Programs

FIELD_TABLES = [field, model, multigrid, amg, amrex, fftw, cores, ranks, steps]
MODEL_TABLES = [hypre, sizes, small, operators, avx2, python, mpi]
TABLES = {table.__name__: table for table in FIELD_TABLES + MODEL_TABLES}


def show(rows: Rows) -> None:
    header = next(rows)
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def absolute(text: str) -> Path:
    return Path(text).resolve()


def parse() -> argparse.Namespace:
    epilog = "tables:\n" + "\n".join(f"  {name:10} {table.__doc__}" for name, table in TABLES.items())
    parser = argparse.ArgumentParser(description=__doc__, epilog=epilog, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help="[default: hypre]")
    parser.add_argument("--cases", type=lambda text: text.split(","), default=[], metavar="A,B", help="only these rows")
    parser.add_argument("--seed", type=int, default=0, help="moves the random parts of the field cases")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the cells along each axis")
    parser.add_argument("--repeats", type=int, metavar="N", help="keep the best of N runs [default: 3 in most tables]")
    parser.add_argument("--cores", type=int, default=1, help="mgrid's threads in field, model, multigrid and steps")
    parser.add_argument("--keep", type=absolute, metavar="FOLDER", help="keep the cases' arrays here, for the next run")
    parser.add_argument("--benchmark", type=absolute, metavar="FILE", help="time this build of the example")
    parser.add_argument("--amrex", type=absolute, metavar="PREFIX", help="where AMReX is installed")
    parser.add_argument("--spe10", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    cases = [*(HYPRE_BEST | MODEL_CASES | DRIVER_CASES)]
    for kind, given, known in (("table", arguments.tables, [*TABLES]), ("case", arguments.cases, cases)):
        if unknown := set(given) - set(known):
            parser.error(f"there is no {kind} {unknown.pop()}. Use {', '.join(known)}.")
    if "amrex" in arguments.tables and not arguments.amrex:
        parser.error("the table amrex needs --amrex PREFIX.")
    return arguments


def main() -> None:
    flags = parse()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        scratch.chmod(0o777)
        programs = Programs(scratch, flags.amrex, flags.benchmark)
        bench = Bench(programs, flags.keep or scratch, flags.cases, flags.seed, flags.scale, flags.repeats, flags.cores)
        for table in flags.tables or ([] if flags.spe10 else ["hypre"]):
            show(TABLES[table](bench))
        if flags.spe10:
            show(spe10(bench, flags.spe10))


if __name__ == "__main__":
    main()
