"""Building and running the programs that `compare.py` times. Each is built when it is first needed."""

import json
import math
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PEERS = ROOT / "benches/peers"
NOBODY = 65534

Result = dict[str, Any]
Run = Callable[[], Result]


def seconds(result: Result) -> float:
    """The time that counts: set-up and solve, or for ever if the solve failed."""
    return float(result["setup_s"] + result["solve_s"]) if result.get("converged", True) else math.inf


def quickest(runs: Sequence[Run]) -> Run:
    """A peer with several configurations. Its first run tries them all, and later ones only the quickest."""
    left = list(runs)

    def run() -> Result:
        best, result = min(((each, each()) for each in left), key=lambda pair: seconds(pair[1]))
        left[:] = [best]
        return result

    return run


@dataclass
class Programs:
    folder: Path  # for the programs, where an ordinary user can read them
    amrex_prefix: Path | None = None
    benchmark: Path | None = None  # a build to time in place of this checkout's

    def run(self, command: Sequence[str], environment: Mapping[str, str] | None = None) -> Result:
        """Runs a command that prints one line of JSON. mpirun refuses root, so root runs it as nobody."""
        user = NOBODY if os.geteuid() == 0 and command[0] == "mpirun" else None
        done = subprocess.run(
            command,
            cwd=self.folder,
            env={**os.environ, "HOME": str(self.folder), "OMP_NUM_THREADS": "1", **(environment or {})},
            user=user,
            group=user,
            capture_output=True,
            text=True,
            check=False,
        )
        # All the programs exit with 1, after their line, if the solve did not converge.
        if done.returncode not in (0, 1) or not done.stdout.startswith("{"):
            sys.exit(f"`{' '.join(command)}` failed:\n{done.stdout}{done.stderr}")
        return {**json.loads(done.stdout), "converged": done.returncode == 0}

    def example(self, name: str, *features: str) -> str:
        path = self.folder / "_".join([name, *features])
        if not path.exists():
            command = ["cargo", "build", "--release", "--example", name, "--message-format=json"]
            command += [f"--features={feature}" for feature in features]
            built = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True)
            messages = map(json.loads, built.stdout.splitlines())
            shutil.copy([m["executable"] for m in messages if m.get("executable")][-1], path)
        return str(path)

    def driver(self, name: str, command: Sequence[str]) -> str:
        path = self.folder / name
        if not path.exists():
            subprocess.run([*command, "-o", path], cwd=PEERS, check=True)
        return str(path)

    def hypre_driver(self, name: str) -> str:
        return self.driver(name, ["mpicc", "-O2", "-I/usr/include/hypre", f"{name}.c", "-lHYPRE", "-lm"])

    def mgrid(self, case: Sequence[str], threads: int, *flags: str, simd: str = "") -> Run:
        program = str(self.benchmark or self.example("benchmark"))
        return lambda: self.run([program, *case, "--json", f"--threads={threads}", *flags], {"MGRID_SIMD": simd})

    def mgrid_on_ranks(self, case: Sequence[str], ranks: int, *flags: str) -> Run:
        command = [self.example("benchmark", "mpi"), *case, "--json", "--threads=1", *flags]
        return lambda: self.run(["mpirun", "-n", str(ranks), *command])

    def without_transforms(self) -> str:
        """The flag that makes mgrid use multigrid everywhere."""
        path = self.folder / "multigrid.toml"
        path.write_text("transforms = false\n")
        return f"--settings={path}"

    def hypre(self, case: Sequence[str], ranks: int) -> Run:
        command = ["mpirun", "-n", str(ranks), self.hypre_driver("hypre_struct"), *case, "best"]
        return lambda: self.run(command)

    def hypre_on_field(self, folder: Path, configuration: str) -> Run:
        command = [self.hypre_driver("hypre_stencil"), str(folder / "stencil.bin"), *configuration.split()]

        def run() -> Result:
            result = self.run(command)
            # hypre stops at 1e-8 by its own recurrence, and on a pinned problem by the pinned equations.
            return {**result, "converged": result["rel_residual"] <= 1e-7, "configuration": configuration}

        return run

    def fftw(self, case: str, n: int) -> Run:
        program = self.driver("fft_poisson", ["cc", "-O3", "-march=native", "fft_poisson.c", "-lfftw3", "-lm"])
        return lambda: self.run([program, case, str(n)])

    def amrex(self, case: str, n: int, configuration: str) -> Run:
        prefix, axes = self.amrex_prefix, case[-2]
        command = ["g++", "-std=c++20", "-O2", "-march=native", "-fopenmp", f"-DAMREX_SPACEDIM={axes}"]
        command += ["-isystem", f"{prefix}/include", "amrex_mlmg.cpp", f"-L{prefix}/lib", f"-lamrex_{axes}d"]
        program = self.driver(f"amrex_mlmg{axes}d", [*command, f"-Wl,-rpath,{prefix}/lib"])
        keys = configuration.split()

        def run() -> Result:
            result = self.run([program, case, str(n), *keys])
            # The driver need not count its cycles again, which it does before it starts the clock.
            if result["converged"] and "method" not in configuration:
                keys[:] = [*configuration.split(), f"iters={result['iterations']}"]
            return {**result, "configuration": configuration}

        return run

    def python_peer(self, *arguments: str) -> Run:
        command = [sys.executable, str(PEERS / "python_peers.py"), *arguments]
        return lambda: self.run(command, {"OPENBLAS_NUM_THREADS": "1"})
