"""Wall time and peak memory of whole commands, from start-up through reading to writing.

python -m tests.benchmarks.whole_command [CELLS ...]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.tools import MESHES, ROOT

FLAWS = 'density = 1e-4\ndiameter = { distribution = "lognormal", median = 0.05, sigma = 0.4 }\n'
GROWTH = '[crack_growth]\nlaw = "paris"\ncoefficient = 5e-9\nexponent = 3.1\ntoughness = 40\n'
COMMANDS = {
    "weibull": "weibull part.vtu --modulus 15.6 --scale 1500",
    "weibull, surface": "weibull part.vtu --modulus 15.6 --scale 1500 --over surface",
    "lcf": "lcf part.vtu --material 26NiCrMoV14-5 --temperature 20 --cycles 1e4",
    "flaws": "flaws part.vtu --material growth.toml --flaws flaws.toml --cycles 2e4",
}
MAKE = """
import sys
from tests.benchmarks.big_mesh import big_mesh
big_mesh(float(sys.argv[1])).save(sys.argv[2], compression=None)
"""


def measure(arguments, folder, **environment):
    start = time.perf_counter()
    command = [sys.executable, "-m", "fepost", *arguments]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    environment = os.environ | environment | {"PYTHONDONTWRITEBYTECODE": ""}  # an installed package has its bytecode
    _, status, usage = os.wait4(subprocess.Popen(command, cwd=folder, env=environment, **quiet).pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - start, usage.ru_maxrss / 1e6 * 1.024, usage.ru_utime + usage.ru_stime


def show(title, measured):
    print("{}: {:.2f} s, {:.2f} GB, {:.2f} s of CPU".format(title, *measured), flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "flaws.toml").write_text(FLAWS)
        (folder / "growth.toml").write_text(GROWTH)
        small = ["weibull", MESHES / "notched-bar.frd", "--material", "IN100", "-o", "risk.vtu"]
        show("Small mesh, first run", measure(small, folder, NUMBA_CACHE_DIR=str(folder / "cache")))
        show("Small mesh", min(measure(small, folder, NUMBA_CACHE_DIR=str(folder / "cache")) for _ in range(3)))
        for cells in sys.argv[1:] or ["1e5", "1e6"]:
            subprocess.run([sys.executable, "-c", MAKE, cells, folder / "part.vtu"], cwd=ROOT, check=True)
            lines = [[*line.split(), "-o", "risk.vtu"] for line in COMMANDS.values()]
            turns = [[measure(line, folder) for line in lines] for _ in range(2 if float(cells) > 3e6 else 6)]
            for title, runs in zip(COMMANDS, zip(*turns, strict=True), strict=True):
                show(f"{cells} cells, {title}", min(runs))
            (folder / "risk.vtu").replace(folder / "part.vtu")
            show(
                f"{cells} cells, weibull, from raw binary",
                measure([*COMMANDS["weibull"].split(), "-o", "risk.vtu"], folder),
            )
