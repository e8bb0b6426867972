"""Times mgrid beside its peers, and prints the tables of docs/performance.md.

    python3 benches/compare.py                 the headline table, against hypre
    python3 benches/compare.py TABLE ...       any of: hypre sizes small operators avx2 python mpi
    python3 benches/compare.py --spe10 FOLDER  Darcy flow through spe10_kx.npy and spe10_kz.npy, against PyAMG

It needs libhypre-dev, libopenmpi-dev and openmpi-bin; `mpi` needs libclang-dev, and `python` SciPy and PyAMG.
"""

import argparse
import math
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from runs import Programs, Result, best_of_each, seconds

CASES = {"poisson2d": 2048, "poisson3d": 256, "aniso2d": 2048, "varcoef3d": 256, "jump2d": 1024}

Rows = Iterator[list[str]]


def ratio(slow: Result, quick: Result) -> str:
    """How many times as fast the second is, if the two found the same answer."""
    for key in ("u_mid", "u_rms", "k_effective"):
        if key in slow and not math.isclose(slow[key], quick[key], rel_tol=1e-5):
            sys.exit(f"the answers differ in {key}:\n{slow}\n{quick}")
    return f"{seconds(slow) / seconds(quick):.1f}"


def nanoseconds_each(result: Result) -> float:
    return float(1e9 * seconds(result) / result["unknowns"])


def hypre(programs: Programs) -> Rows:
    yield ["Case", "N", "Iterations", "1 core, s", "Times hypre", "2 cores, s", "Times hypre", "Peak bytes each"]
    for case, n in CASES.items():
        pairs = [best_of_each(programs.hypre(case, n, cores), programs.mgrid(case, n, cores)) for cores in (1, 2)]
        peak = max(own["peak_rss_mb"] * 2**20 / own["unknowns"] for _, own in pairs)
        timings = [cell for peer, own in pairs for cell in (f"{seconds(own):.2f}", ratio(peer, own))]
        yield [f"`{case}`", str(n), str(pairs[0][1]["iterations"]), *timings, f"{peak:.1f}"]


def sizes(programs: Programs) -> Rows:
    yield ["Case", "ns for each unknown", "At a tenth of the unknowns", "N - 1", "N + 1", "N = a prime"]
    for case, n in CASES.items():
        tenth = round(n / 10 ** (1 / (3 if case.endswith("3d") else 2)))
        prime = {256: 233, 1024: 907, 2048: 1847}[n]
        results = best_of_each(*(programs.mgrid(case, size, 1) for size in (n, tenth, n - 1, n + 1, prime)))
        yield [f"`{case}`", *(f"{nanoseconds_each(result):.0f}" for result in results)]


def small(programs: Programs) -> Rows:
    yield ["Case", "N", "1 thread, ms", "2 threads, ms"]
    for case, n in (("poisson2d", 64), ("poisson3d", 32)):
        results = best_of_each(programs.mgrid(case, n, 1), programs.mgrid(case, n, 2), repeats=30)
        yield [f"`{case}`", str(n), *(f"{1e3 * seconds(result):.2f}" for result in results)]


def operators(programs: Programs) -> Rows:
    yield ["Case", "Trait over derive", "Own `relax` over built-in"]
    for case, n in CASES.items():
        runs = (programs.mgrid(case, n, 1, "--operator", how) for how in ("derive", "trait", "relax"))
        derived, *others = best_of_each(*runs, repeats=9)
        yield [f"`{case}`", *(f"{seconds(other) / seconds(derived):.2f}" for other in others)]


def avx2(programs: Programs) -> Rows:
    yield ["Case", "AVX2 over best", "Portable over best"]
    for case, n in CASES.items():
        best, *others = best_of_each(*(programs.mgrid(case, n, 1, simd=cap) for cap in ("", "avx2", "portable")))
        yield [f"`{case}`", *(f"{seconds(other) / seconds(best):.2f}" for other in others)]


def python(programs: Programs) -> Rows:
    yield ["Case", "Peer", "Peer, s", "mgrid, s", "Times the peer"]
    for case, name in (("poisson2d", "sine transform"), ("poisson3d", "sine transform"), ("jump2d", "PyAMG")):
        peer, own = best_of_each(programs.python_peer(case, str(CASES[case])), programs.mgrid(case, CASES[case], 1))
        yield [f"`{case}`", name, f"{seconds(peer):.2f}", f"{seconds(own):.2f}", ratio(peer, own)]


def mpi(programs: Programs) -> Rows:
    yield ["Case", "2 ranks, s", "Times hypre on 2 ranks", "A rank's peak memory over one process's"]
    for case, n in CASES.items():
        peer, own = best_of_each(programs.hypre(case, n, 2), programs.mgrid_on_ranks(case, n, 2))
        share = own["largest_rank_rss_mb"] / programs.mgrid(case, n, 1)()["peak_rss_mb"]
        yield [f"`{case}`", f"{seconds(own):.2f}", ratio(peer, own), f"{share:.2f}"]


def spe10(programs: Programs, folder: Path) -> Rows:
    yield ["Axis", "Iterations", "mgrid, s", "PyAMG, s", "Times PyAMG"]
    programs.build_example("porous", "porous")
    files = [str(folder.resolve() / f"spe10_{name}.npy") for name in ("kx", "kz")]
    for axis in "xyz":

        def whole_command(axis: str = axis) -> Result:
            flags = ["--kx", files[0], "--kz", files[1], "--cell", "20,10,2", "--axis", axis, "--tolerance", "1e-8"]
            start = time.perf_counter()
            result = programs.run([programs.path("porous"), *flags, "--threads", "1", "--json"])
            return {**result, "setup_s": 0.0, "solve_s": time.perf_counter() - start}

        peer, own = best_of_each(programs.python_peer("darcy", axis, *files), whole_command)
        yield [axis, str(own["iterations"]), f"{seconds(own):.2f}", f"{seconds(peer):.2f}", ratio(peer, own)]


def show(rows: Rows) -> None:
    header = next(rows)
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def main() -> None:
    tables = {table.__name__: table for table in (hypre, sizes, small, operators, avx2, python, mpi)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="*", metavar="TABLE")
    parser.add_argument("--spe10", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"there is no table {unknown.pop()}. Use {', '.join(tables)}.")
    programs = Programs.build(with_mpi="mpi" in arguments.tables)
    for name in arguments.tables or ([] if arguments.spe10 else ["hypre"]):
        show(tables[name](programs))
    if arguments.spe10:
        show(spe10(programs, arguments.spe10))


if __name__ == "__main__":
    main()
