"""The tables that include the field cases, or a peer other than hypre's structured solvers."""

import sys

from bench import HYPRE_BEST, MODEL_CASES, Bench, Rows, ratio, timing
from runs import quickest, seconds

SEPARABLE = ["poisson2d", "poisson3d", "aniso2d", "periodic3d", "channel3d", "sphere2d"]
LARGE = [case for case in [*MODEL_CASES, *HYPRE_BEST] if not case.startswith("steps")]
AMREX_BEST = {
    "poisson2d": ["fmg=1"],
    "poisson3d": ["fmg=1"],
    "periodic3d": ["fmg=0", "fmg=1"],
    "varcoef3d": ["fmg=1"],
    "bubble3d": ["fmg=99"],
    "jump2d": ["method=pcg tol=1e-6"],
}


def against_hypre(bench: Bench, cases: list[str], *flags: str) -> Rows:
    own_time = "mgrid, s" if bench.cores == 1 else f"mgrid on {bench.cores} cores, s"
    yield ["Case", "hypre, s", own_time, "Of which set-up", "Iterations", "Times hypre", "Peak bytes a cell"]
    for case in bench.chosen(cases):
        peer, own = bench.best_of_each(bench.hypre(case), bench.programs.mgrid(bench.case(case), bench.cores, *flags))
        times = [timing(peer), timing(own), f"{own['setup_s']:.2g}"]
        # The program's own few megabytes would swamp a small grid's figure.
        peak = f"{own['peak_rss_mb'] * 2**20 / own['points']:.0f}" if own["points"] > 5e5 else ""
        yield [f"`{case}`", *times, str(own["iterations"]), ratio(peer, own), peak]


def field(bench: Bench) -> Rows:
    """The twelve field cases against the best of hypre, which has one core"""
    return against_hypre(bench, list(HYPRE_BEST))


def model(bench: Bench) -> Rows:
    """The same for the five model cases"""
    return against_hypre(bench, list(MODEL_CASES))


def multigrid(bench: Bench) -> Rows:
    """The same for the separable cases, with transforms switched off"""
    return against_hypre(bench, SEPARABLE, bench.programs.without_transforms())


def amg(bench: Bench) -> Rows:
    """The field cases against BoomerAMG, with one aggressive level or none"""
    yield ["Case", "BoomerAMG", "BoomerAMG, s", "mgrid, s", "Times BoomerAMG"]
    for case in bench.chosen(HYPRE_BEST):
        krylov = "gmres" if HYPRE_BEST[case][0].startswith("gmres") else "pcg"
        runs = [bench.programs.hypre_on_field(bench.field(case), f"{krylov} amg {levels}") for levels in (1, 0)]
        peer, own = bench.best_of_each(quickest(runs), bench.programs.mgrid(bench.case(case), 1))
        yield [f"`{case}`", f"`{peer['configuration']}`", timing(peer), timing(own), ratio(peer, own)]


def amrex(bench: Bench) -> Rows:
    """Multigrid alone against AMReX's, on the cases of its driver"""
    yield ["Case", "AMReX", "AMReX, s", "mgrid's multigrid, s", "Times AMReX"]
    programs = bench.programs
    for case in bench.chosen(AMREX_BEST):
        peer, own = bench.best_of_each(
            quickest([programs.amrex(case, bench.size(case), how) for how in AMREX_BEST[case]]),
            programs.mgrid(bench.driver_case(case), 1, programs.without_transforms()),
        )
        yield [f"`{case}`", f"`{peer['configuration']}`", timing(peer), timing(own), ratio(peer, own, ["u_rms"])]


def fftw(bench: Bench) -> Rows:
    """A first and a repeated solve against FFTW, without its planning"""
    yield ["Case", "FFTW, s", "mgrid with set-up, s", "Repeated, s", "FFTW's time over the repeated"]
    for case in bench.chosen(["poisson2d", "poisson3d", "periodic3d"]):
        runs = (
            bench.programs.fftw(case, bench.size(case)),
            bench.programs.mgrid(bench.driver_case(case), 1, "--repeats=3"),
        )
        peer, own = bench.best_of_each(*runs)
        repeated = {**own, "setup_s": 0, "solve_s": own["repeat_s"]}
        yield [f"`{case}`", timing(peer), timing(own), timing(repeated), ratio(peer, repeated, ["u_rms"])]


def cores(bench: Bench) -> Rows:
    """Two threads against one, which must give the same bits"""
    yield ["Case", "1 thread, s", "2 threads, s", "Gain"]
    for case in bench.chosen(LARGE):
        one, two = bench.best_of_each(*(bench.programs.mgrid(bench.case(case), threads) for threads in (1, 2)))
        if any(one[key] != two[key] for key in ("u_mid", "u_rms", "rel_residual")):
            sys.exit(f"the bits differ:\n{one}\n{two}")
        yield [f"`{case}`", timing(one), timing(two), ratio(one, two)]


def ranks(bench: Bench) -> Rows:
    """Two ranks against two threads, both by multigrid"""
    yield ["Case", "2 threads, s", "Iterations", "2 ranks, s", "Iterations", "Ranks over threads"]
    programs, flag = bench.programs, bench.programs.without_transforms()
    for case in bench.chosen(LARGE):
        arguments = bench.case(case)
        both = bench.best_of_each(programs.mgrid(arguments, 2, flag), programs.mgrid_on_ranks(arguments, 2, flag))
        cells = [cell for result in both for cell in (timing(result), str(result["iterations"]))]
        yield [f"`{case}`", *cells, ratio(both[1], both[0], ["u_rms"])]


def steps(bench: Bench) -> Rows:
    """What new coefficients cost in a time loop, against a solve from zero"""
    yield ["Case", "New coefficients, ms", "Solve, ms", "Their ratio"]
    for case in bench.chosen(["steps2d", "steps3d"]):
        [own] = bench.best_of_each(bench.programs.mgrid(bench.case(case), bench.cores))
        setup, solve = own["setup_s"], seconds(own) - own["setup_s"]
        yield [f"`{case}`", f"{1e3 * setup:.2f}", f"{1e3 * solve:.2f}", f"{setup / solve:.2f}"]
