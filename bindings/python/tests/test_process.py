"""Living in a Python process: its lock, Ctrl-C, callbacks and fork."""

import os
import subprocess
import sys
import textwrap
import threading

import numpy as np
import pytest

import mgrid
from mgrid import laplacian, u

PRELUDE = """
import os, signal, threading, time
import mgrid
from mgrid import laplacian, u

def poisson(n, **settings):
    return mgrid.Solver(-laplacian(u), mgrid.Grid.cells((n, n)), mgrid.dirichlet(0), **settings)
"""


def run(program: str, threads: int) -> str:
    """What a program prints. The time limit only turns a hang into a failure."""
    command = [sys.executable, "-c", PRELUDE + textwrap.dedent(program)]
    environment = os.environ | {"RAYON_NUM_THREADS": str(threads)}
    return subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, timeout=300, check=True).stdout


def test_another_thread_runs_during_a_solve_and_its_ctrl_c_stops_it() -> None:
    # With so long an interval the other thread can run only if the solve lets go of the lock.
    program = """
        import sys
        signal.signal(signal.SIGINT, signal.default_int_handler)
        slow = poisson(128, smoother="jacobi", relaxation=0.002, krylov="none", max_iterations=10**6)
        sys.setswitchinterval(1000)
        is_due = threading.Event()
        threading.Thread(target=lambda: is_due.wait() and os.kill(os.getpid(), signal.SIGINT)).start()
        try:
            is_due.set()
            slow.solve(1.0)
        except KeyboardInterrupt:
            print("stopped early:", abs(1 - slow.apply(slow.solution)).max() > 1e-3)
    """
    assert run(program, threads=2) == "stopped early: True\n"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_of_fork_solves_with_old_and_new_solvers() -> None:
    # The grid is large enough to be shared among threads.
    program = """
        solver = poisson(256, cycle="v", tolerance=1e-3)
        first = solver.solve(1.0)
        if os.fork() == 0:
            signal.alarm(250)
            again = solver.solve(1.0, guess=0.0), poisson(256, cycle="v", tolerance=1e-3).solve(1.0)
            os._exit(0 if all(abs(each - first).max() < 1e-3 * first.max() for each in again) else 1)
        print(os.wait()[1])
    """
    assert run(program, threads=2) == "0\n"


def test_a_callback_may_use_another_solver_when_there_is_one_thread() -> None:
    program = """
        inner, peaks = poisson(16), []
        poisson(32, cycle="v").solve(1.0, callback=lambda _: peaks.append(inner.solve(1.0).max()))
        print(f"{peaks[-1]:.3f}")
    """
    assert run(program, threads=1) == "0.073\n"


def test_a_callback_runs_on_the_callers_thread_and_its_exception_ends_the_solve() -> None:
    solver = mgrid.Solver(-laplacian(u), mgrid.Grid.cells((64, 64)), mgrid.dirichlet(0), cycle="v")
    threads = []

    def give_up(_: mgrid.Progress) -> None:
        threads.append(threading.current_thread())
        raise TimeoutError

    with pytest.raises(TimeoutError):
        solver.solve(1.0, callback=give_up)
    assert threads == [threading.current_thread()]
    assert np.abs(1 - solver.apply(solver.solution)).max() > 1e-4
    with pytest.raises(mgrid.Unsupported, match="in the middle of another call"):
        solver.solve(1.0, callback=lambda _: solver.solve(2.0))
    assert solver.solve(1.0).max() == pytest.approx(0.07367, rel=1e-3)
