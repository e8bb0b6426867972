"""The manual's code and the example scripts run, and get the right answers."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

PACKAGE = Path(__file__).resolve().parents[1]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_code_in_a_page_runs(page: str) -> None:
    path = PACKAGE.parents[1] / page
    blocks = re.findall(r"^```python\n(.*?)^```", path.read_text() if path.exists() else "", re.DOTALL | re.MULTILINE)
    if not blocks:
        pytest.skip(f"{page} has no Python here")
    exec(compile("".join(blocks), page, "exec"), {})  # noqa: S102


def numbers_from(script: str, folder: Path, *flags: str) -> list[float]:
    picture = folder / "picture.png"
    command = [sys.executable, str(PACKAGE / "examples" / script), "--plot", str(picture), *flags]
    printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    assert picture.read_bytes().startswith(b"\x89PNG")
    return [float(number) for number in re.findall(r"\d+\.\d+", printed)]


def test_the_drum_has_the_frequencies_of_bessels_zeros(tmp_path: Path) -> None:
    found = numbers_from("drum.py", tmp_path, "--n", "40")[::2]
    assert found == pytest.approx([2.4048, 3.8317, 3.8317, 5.1356, 5.1356, 5.5201], rel=0.01)


def test_the_tortuosity_of_one_winding_channel_is_its_length_squared(tmp_path: Path) -> None:
    image = np.ones((20, 3, 12), np.uint8)
    image[:10, 1, 2] = image[9, 1, 2:11] = image[9:, 1, 10] = 0
    np.save(tmp_path / "image.npy", image)
    porosity, _, tortuosity = numbers_from("tortuosity.py", tmp_path, str(tmp_path / "image.npy"))
    assert (porosity, tortuosity) == pytest.approx((28 / image.size, (28 / 20) ** 2), rel=1e-3)
