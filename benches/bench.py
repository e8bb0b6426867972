"""The cases to time, and the rules by which runs are compared."""

import json
import math
import subprocess
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from runs import PEERS, Programs, Result, Run, quickest, seconds

MODEL_CASES = {"poisson2d": 2048, "poisson3d": 256, "aniso2d": 2048, "varcoef3d": 256, "jump2d": 1024}
DRIVER_CASES = {"periodic3d": 256, "bubble3d": 256}
HYPRE_BEST: dict[str, list[str]] = json.loads((PEERS / "hypre_best.json").read_text())

Rows = Iterator[list[str]]


@dataclass
class Bench:
    programs: Programs
    folder: Path  # for the cases' arrays
    only: Sequence[str]
    seed: int
    scale: float
    repeats: int | None
    cores: int

    def chosen(self, cases: Iterable[str]) -> list[str]:
        return [case for case in cases if not self.only or case in self.only]

    def size(self, case: str) -> int:
        return round((MODEL_CASES | DRIVER_CASES)[case] * self.scale)

    def best_of_each(self, *runs: Run, repeats: int = 3) -> list[Result]:
        """Takes the runs in turn, several times over, and keeps the quickest of each."""
        rounds = [[run() for run in runs] for _ in range(self.repeats or repeats)]
        return [min(results, key=seconds) for results in zip(*rounds, strict=True)]

    def field(self, case: str) -> Path:
        is_standard = (self.seed, self.scale) == (0, 1)
        folder = self.folder / (case if is_standard else f"{case}-seed{self.seed}-scale{self.scale:g}")
        if not (folder / "stencil.bin").exists():
            write_case("field_cases.py", case, str(folder), f"--seed={self.seed}", f"--scale={self.scale}")
        return folder

    def case(self, case: str) -> list[str]:
        """The arguments of `benchmark` for a model case or a field case."""
        return [case, str(self.size(case))] if case in MODEL_CASES else [f"--field={self.field(case)}"]

    def driver_case(self, case: str) -> list[str]:
        """The same, for a case as the drivers of AMReX and FFTW define it."""
        if case in MODEL_CASES:
            return self.case(case)
        folder = self.folder / f"{case}-driver{self.size(case)}"
        if not (folder / "case.json").exists():
            write_case("driver_cases.py", case, str(self.size(case)), str(folder))
        return [f"--field={folder}"]

    def hypre(self, case: str) -> Run:
        """The best of hypre on one rank."""
        if case in MODEL_CASES:
            return self.programs.hypre(self.case(case), 1)
        return quickest([self.programs.hypre_on_field(self.field(case), how) for how in HYPRE_BEST[case]])


def write_case(script: str, *arguments: str) -> None:
    subprocess.run([sys.executable, str(PEERS / script), *arguments], check=True)


def ratio(slow: Result, quick: Result, keys: Sequence[str] = ("u_mid", "u_rms", "k_effective")) -> str:
    """How many times as fast the second is, if the two found the same answer."""
    if math.inf in (seconds(slow), seconds(quick)):
        return ""
    for key in keys:
        if key in slow and not math.isclose(slow[key], quick[key], rel_tol=1e-5):
            sys.exit(f"the answers differ in {key}:\n{slow}\n{quick}")
    return f"{seconds(slow) / seconds(quick):.{1 if seconds(slow) > 2 * seconds(quick) else 2}f}"


def timing(result: Result) -> str:
    return "Fails" if seconds(result) == math.inf else f"{seconds(result):.3g}"
