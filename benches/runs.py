"""Building and running the programs that `compare.py` times."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
NOBODY = 65534
REPEATS = 3

Result = dict[str, Any]


def seconds(result: Result) -> float:
    """The time that counts: set-up and solve."""
    return float(result["setup_s"] + result["solve_s"])


def best_of_each(*runs: Callable[[], Result], repeats: int = REPEATS) -> list[Result]:
    """Takes the runs in turn, several times over, and keeps the quickest of each."""
    rounds = [[run() for run in runs] for _ in range(repeats)]
    return [min(results, key=seconds) for results in zip(*rounds, strict=True)]


@dataclass
class Programs:
    """The built programs, in a folder that an ordinary user can read."""

    folder: tempfile.TemporaryDirectory[str]

    @classmethod
    def build(cls, with_mpi: bool) -> "Programs":
        programs = cls(tempfile.TemporaryDirectory())
        Path(programs.folder.name).chmod(0o777)
        driver = ROOT / "benches/peers/hypre_struct.c"
        compile_driver = ["mpicc", "-O2", "-I/usr/include/hypre", str(driver), "-lHYPRE", "-lm"]
        subprocess.run([*compile_driver, "-o", programs.path("hypre")], check=True)
        if with_mpi:
            programs.build_example("benchmark", "benchmark_mpi", "--features", "mpi")
        programs.build_example("benchmark", "benchmark")
        return programs

    def path(self, name: str) -> str:
        return str(Path(self.folder.name) / name)

    def build_example(self, example: str, name: str, *flags: str) -> None:
        command = ["cargo", "build", "--release", "--example", example, "--message-format=json", *flags]
        built = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True)
        messages = map(json.loads, built.stdout.splitlines())
        shutil.copy([m["executable"] for m in messages if m.get("executable")][-1], self.path(name))

    def run(self, command: Sequence[str], environment: Mapping[str, str] | None = None) -> Result:
        """Runs a command that prints one line of JSON. mpirun refuses root, so root runs it as nobody."""
        user = NOBODY if os.geteuid() == 0 and command[0] == "mpirun" else None
        done = subprocess.run(
            command,
            cwd=self.folder.name,
            env={**os.environ, "HOME": self.folder.name, **(environment or {})},
            user=user,
            group=user,
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode != 0:
            sys.exit(f"`{' '.join(command)}` failed:\n{done.stdout}{done.stderr}")
        result: Result = json.loads(done.stdout)
        return result

    def hypre(self, case: str, n: int, ranks: int) -> Callable[[], Result]:
        return lambda: self.run(["mpirun", "-n", str(ranks), self.path("hypre"), case, str(n), "best"])

    def mgrid(self, case: str, n: int, threads: int, *flags: str, simd: str = "") -> Callable[[], Result]:
        command = [self.path("benchmark"), case, str(n), "--json", "--threads", str(threads), *flags]
        return lambda: self.run(command, {"MGRID_SIMD": simd})

    def mgrid_on_ranks(self, case: str, n: int, ranks: int) -> Callable[[], Result]:
        command = [self.path("benchmark_mpi"), case, str(n), "--json", "--threads", "1"]
        return lambda: self.run(["mpirun", "-n", str(ranks), *command])

    def python_peer(self, *arguments: str) -> Callable[[], Result]:
        command = [sys.executable, str(ROOT / "benches/peers/python_peers.py"), *arguments]
        return lambda: self.run(command, {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
