"""The tables of the five model cases, and of SPE10."""

import time
from pathlib import Path

from bench import MODEL_CASES, Bench, Rows, ratio
from runs import Result, seconds


def nanoseconds_each(result: Result) -> float:
    return float(1e9 * seconds(result) / result["unknowns"])


def hypre(bench: Bench) -> Rows:
    """The model cases against hypre, on one core and on two"""
    yield ["Case", "N", "Iterations", "1 core, s", "Times hypre", "2 cores, s", "Times hypre", "Peak bytes each"]
    programs = bench.programs
    for name in bench.chosen(MODEL_CASES):
        case = bench.case(name)
        pairs = [bench.best_of_each(programs.hypre(case, cores), programs.mgrid(case, cores)) for cores in (1, 2)]
        peak = max(own["peak_rss_mb"] * 2**20 / own["unknowns"] for _, own in pairs)
        timings = [cell for peer, own in pairs for cell in (f"{seconds(own):.2f}", ratio(peer, own))]
        yield [f"`{name}`", case[1], str(pairs[0][1]["iterations"]), *timings, f"{peak:.1f}"]


def sizes(bench: Bench) -> Rows:
    """The model cases at smaller and awkward sizes"""
    yield ["Case", "ns for each unknown", "At a tenth of the unknowns", "N - 1", "N + 1", "N = a prime"]
    for case in bench.chosen(MODEL_CASES):
        n = MODEL_CASES[case]
        tenth = round(n / 10 ** (1 / (3 if case.endswith("3d") else 2)))
        prime = {256: 233, 1024: 907, 2048: 1847}[n]
        runs = (bench.programs.mgrid([case, str(size)], 1) for size in (n, tenth, n - 1, n + 1, prime))
        yield [f"`{case}`", *(f"{nanoseconds_each(result):.0f}" for result in bench.best_of_each(*runs))]


def small(bench: Bench) -> Rows:
    """Small grids, with one thread in the pool and with two"""
    yield ["Case", "N", "1 thread, ms", "2 threads, ms"]
    for case, n in (("poisson2d", "64"), ("poisson3d", "32")):
        results = bench.best_of_each(*(bench.programs.mgrid([case, n], threads) for threads in (1, 2)), repeats=30)
        yield [f"`{case}`", n, *(f"{1e3 * seconds(result):.2f}" for result in results)]


def operators(bench: Bench) -> Rows:
    """The ways to state an operator"""
    yield ["Case", "Trait over derive", "Own `relax` over built-in"]
    for case in bench.chosen(MODEL_CASES):
        runs = (bench.programs.mgrid(bench.case(case), 1, "--operator", how) for how in ("derive", "trait", "relax"))
        derived, *others = bench.best_of_each(*runs, repeats=9)
        yield [f"`{case}`", *(f"{seconds(other) / seconds(derived):.2f}" for other in others)]


def avx2(bench: Bench) -> Rows:
    """The instruction sets"""
    yield ["Case", "AVX2 over best", "Portable over best"]
    for case in bench.chosen(MODEL_CASES):
        runs = (bench.programs.mgrid(bench.case(case), 1, simd=cap) for cap in ("", "avx2", "portable"))
        best, *others = bench.best_of_each(*runs)
        yield [f"`{case}`", *(f"{seconds(other) / seconds(best):.2f}" for other in others)]


def python(bench: Bench) -> Rows:
    """SciPy's sine transform, and PyAMG"""
    yield ["Case", "Peer", "Peer, s", "mgrid, s", "Times the peer"]
    peers = {"poisson2d": "sine transform", "poisson3d": "sine transform", "jump2d": "PyAMG"}
    for name in bench.chosen(peers):
        case = bench.case(name)
        peer, own = bench.best_of_each(bench.programs.python_peer(*case), bench.programs.mgrid(case, 1))
        yield [f"`{name}`", peers[name], f"{seconds(peer):.2f}", f"{seconds(own):.2f}", ratio(peer, own)]


def mpi(bench: Bench) -> Rows:
    """The model cases against hypre, both on two ranks"""
    yield ["Case", "2 ranks, s", "Times hypre on 2 ranks", "A rank's peak memory over one process's"]
    programs = bench.programs
    for name in bench.chosen(MODEL_CASES):
        case = bench.case(name)
        peer, own = bench.best_of_each(programs.hypre(case, 2), programs.mgrid_on_ranks(case, 2))
        share = own["largest_rank_rss_mb"] / programs.mgrid(case, 1, programs.without_transforms())()["peak_rss_mb"]
        yield [f"`{name}`", f"{seconds(own):.2f}", ratio(peer, own), f"{share:.2f}"]


def spe10(bench: Bench, folder: Path) -> Rows:
    yield ["Axis", "Iterations", "mgrid, s", "PyAMG, s", "Times PyAMG"]
    programs, porous = bench.programs, bench.programs.example("porous")
    files = [str(folder.resolve() / f"spe10_{name}.npy") for name in ("kx", "kz")]
    for axis in "xyz":

        def whole_command(axis: str = axis) -> Result:
            flags = ["--kx", files[0], "--kz", files[1], "--cell", "20,10,2", "--axis", axis, "--tolerance", "1e-8"]
            start = time.perf_counter()
            result = programs.run([porous, *flags, "--threads", "1", "--json"])
            return {**result, "setup_s": 0.0, "solve_s": time.perf_counter() - start}

        peer, own = bench.best_of_each(programs.python_peer("darcy", axis, *files), whole_command)
        yield [axis, str(own["iterations"]), f"{seconds(own):.2f}", f"{seconds(peer):.2f}", ratio(peer, own)]
