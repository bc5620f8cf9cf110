"""What threads gain, and the other targets of speed, as tables for docs/performance.md. It needs a quiet machine.

python -m tests.benchmarks.threads [CELLS] [SECTION ...]

The sections criteria, others, large and arrays compare 1, 2 and 8 threads. The rest are numpy, frames and reading.
"""

import copy
import multiprocessing
import os
import sys
import tempfile
import time
import tracemalloc
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from unittest import mock

import numpy as np

import fepost
from fepost.mesh.model import Field, Frame, Model
from tests.benchmarks.big_mesh import at_integration_points, big_mesh
from tests.benchmarks.serial_share import predicted_gain, serial_share
from tests.benchmarks.timing import best_of
from tests.benchmarks.volume_integral import MODULUS, SCALE, numpy_script

WEIBULL = {"modulus": MODULUS, "scale": SCALE}
LCF = {"material": "26NiCrMoV14-5", "temperature": 20, "cycles": 1e4}
SECONDS = 6.0  # spent on repeating each measurement, of which the best counts


@cache
def model_of(cells, stress="graded"):
    return fepost.read(big_mesh(cells, all_hot=stress == "hot", graded=stress != "even"))


def afresh(assess, model, **options):
    """On a copy of the mesh that remembers no search, such as that for its surface."""
    mesh = copy.copy(model.mesh)
    mesh._last_cells_around = -1, None
    return assess(replace(model, mesh=mesh), **options)


def on_threads(count, work):
    with mock.patch.dict(os.environ, NUMBA_NUM_THREADS=str(count)):
        work()


@contextmanager
def in_two_processes(work):
    """Gives the work done twice at once, on one thread each. They share no lock, so only the machine holds them up."""
    context = multiprocessing.get_context("fork")
    together = context.Barrier(2)

    def once():
        together.wait()
        on_threads(1, work)
        together.wait()

    def always():
        while True:
            once()

    (other := context.Process(target=always)).start()
    try:
        yield once
    finally:
        other.kill()


def by_threads(work, counts, *others):
    """The best time with each number of threads. They take turns, so that a change in the machine's pace hits all."""
    first, _ = best_of(2, work)
    ways, repeats = [*(partial(on_threads, count, work) for count in counts), *others], np.clip(SECONDS / first, 6, 25)
    return np.min([[best_of(1, way)[0] for way in ways] for _ in range(int(repeats))], axis=0)


def table(*headings):
    print(f"\n| {' | '.join(headings)} |\n{'|---' * len(headings)}|")


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def flowing(model):
    """With a plastic strain along the stress's deviator."""
    stress = model.fields()["stress"].values
    strain = (stress - stress[:, :3].mean(axis=1, keepdims=True) * [1, 1, 1, 0, 0, 0]) * 1e-5
    return Model(model.mesh, [Frame({"stress": Field(stress, "node"), "plastic_strain": Field(strain, "node")}.copy)])


def users_density(stress):
    return (np.maximum(stress.reshape(len(stress), -1).max(axis=1), 0) / SCALE) ** MODULUS


def transient(model, count):
    """Frames between which the stress turns."""
    stress = model.fields()["stress"].values
    frames = [stress * np.sin(2.2 * k + 1) + 0.3 * np.cos(1.3 * k) * np.roll(stress, 1, axis=1) for k in range(count)]
    return Model(model.mesh, [Frame({"stress": Field(each, "node")}.copy) for each in frames])


def compare_threads(works, afresh=afresh):
    """Each work is made only when its turn comes, since its model is large."""
    table(
        "Work",
        "Elements",
        "1 thread, s",
        "2, s",
        "8, s",
        "Gain from 2",
        "Of 2 processes",
        "8 over 2",
        "Serial",
        "Gain from 32",
    )
    for title, (assess, make, options) in works.items():
        work = partial(afresh, assess, model := make(), **options)
        work()  # so that the other process has nothing to compile
        with in_two_processes(work) as twice:
            one, two, eight, both = by_threads(work, (1, 2, 8), twice)
        share, times = serial_share(work), (f"{seconds:.3f}" for seconds in (one, two, eight))
        ratios = (f"{ratio:.2f}" for ratio in (one / two, 2 * one / both, eight / two))
        row(title, f"{model.mesh.cell_count:,}", *times, *ratios, f"{share:.1%}", f"{predicted_gain(work, 32):.0f}")


def criteria(cells, _):
    large, cycle = partial(model_of, cells), {"torsion_ratio": 0.65, "load_ratio": -1}
    indicator = {"material": "IN100", "scale": 0.02, "load_ratio": -1, "rtol": 0.01}
    cases = {name: (large, {}) for name in ("max-principal", "von-mises", "tresca", "pia", "nsa", "batdorf")}
    cases |= {"crossland": (large, cycle), "papadopoulos": (large, cycle), "doudard": (large, {"load_ratio": -1})}
    cases["fatemi-socie"] = lambda: flowing(model_of(cells // 40)), indicator
    compare_threads(
        {
            f"`{name}`": (fepost.weibull, make, WEIBULL | {"criterion": name} | more)
            for name, (make, more) in cases.items()
        }
    )


def others(cells, _):
    large, four = partial(model_of, cells), {"criterion": "papadopoulos", "torsion_ratio": 0.65, "frames": "all"}
    compare_threads(
        {
            "`weibull`": (fepost.weibull, large, WEIBULL),
            "`weibull`, the whole part hot": (fepost.weibull, partial(model_of, cells, "hot"), WEIBULL),
            "`weibull`, with a threshold": (fepost.weibull, large, WEIBULL | {"threshold": 400}),
            "`weibull`, from integration points": (fepost.weibull, lambda: at_integration_points(large()), WEIBULL),
            "`weibull`, four frames": (fepost.weibull, lambda: transient(model_of(cells // 10), 4), WEIBULL | four),
            "`lcf`": (fepost.lcf, large, LCF),
            "`lcf`, twenty frames": (fepost.lcf, lambda: transient(large(), 20), LCF | {"frames": "all"}),
        }
    )


def large(cells, _):
    """The serial time hardly grows with the mesh."""
    make = partial(model_of, 8 * cells)
    compare_threads({"`weibull`": (fepost.weibull, make, WEIBULL), "`lcf`": (fepost.lcf, make, LCF)})


def arrays(cells, _):
    large, steady = partial(model_of, cells), WEIBULL | {"frame": 1, "steady_frame": 2}
    counted = LCF | {"frames": "all", "rainflow": True}
    compare_threads(
        {
            "`integrate`, a NumPy density": (fepost.integrate, large, {"density": users_density}),
            "`weibull`, with a steady frame": (fepost.weibull, lambda: transient(large(), 2), steady),
            "`lcf`, rainflow in six frames": (fepost.lcf, lambda: transient(large(), 6), counted),
        }
    )


def numpy(cells, _):
    table("Stress", "NumPy, s", "1 thread, s", "2, s", "Ratio, 1", "Ratio, 2", "Target", "NumPy's error", "fepost's")
    for title, stress, target in [
        ("A concentration, with the mesh graded towards it", "graded", 30),
        ("A concentration, on an even mesh", "even", 20),
        ("The whole part hot", "hot", 12),
    ]:
        model = model_of(cells, stress)
        arrays = model.mesh.points, model.mesh.connectivity.reshape(-1, 10), model.fields()["stress"].values
        plain, theirs = best_of(1, partial(numpy_script, *arrays))
        one, two = by_threads(work := partial(afresh, fepost.weibull, model, **WEIBULL), (1, 2))
        errors = abs(np.array([theirs, work().hazard]) / work(rtol=1e-7).hazard - 1)
        times = f"{plain:.1f}", f"{one:.3f}", f"{two:.3f}", f"{plain / one:.0f}", f"{plain / two:.0f}"
        row(title, *times, target, *(f"{error:.0e}" for error in errors))


def frames(cells, folder, count=100):
    """From raw numbers that the system has in memory, which is as quick as reading can be, and from a `.vtu` file."""
    big_mesh(cells).save(folder / "frame.vtu", compression=None)
    model, readings = model_of(cells), []
    np.save(folder / "frame.npy", model.fields()["stress"].values)
    readers = {
        "Raw numbers": lambda: np.load(folder / "frame.npy"),
        "`.vtu` files": lambda: fepost.read(folder / "frame.vtu").fields()["stress"].values,
    }

    def load(read, number):
        start, stress = time.perf_counter(), read()
        stress *= np.sin(3 * np.pi * number / count) ** 2 * (1 - number / count / 2)
        readings.append(time.perf_counter() - start)
        return {"stress": Field(stress, "node")}

    def assess(read, count):
        readings.clear()
        transient = Model(model.mesh, [Frame(partial(load, read, number)) for number in range(count)])
        return afresh(fepost.lcf, transient, frames="all", **LCF)

    table("From", "Frames", "Readings", "`lcf`, s", "Of that, reading, s")
    for title, read in readers.items():
        assess(read, 5)
        seconds, _ = best_of(1, partial(assess, read, count))
        row(title, count, len(readings), f"{seconds:.1f}", f"{sum(readings):.1f}")
    tracemalloc.start()
    assess(readers["Raw numbers"], count)
    whole = count * model.fields()["stress"].values.nbytes
    print(f"\nThat takes {tracemalloc.get_traced_memory()[1] / 1e9:.1f} GB, of {whole / 1e9:.1f} GB in the frames.")
    tracemalloc.stop()


def reading(cells, folder):
    table("A base64 `.vtu`", "MB", "Through VTK, s", "fepost, s", "Ratio")
    grid, path = big_mesh(cells // 4), folder / "part.vtu"
    for title, compression in ("Plain", None), ("With zlib", "zlib"):
        grid.save(path, compression=compression)
        ours, _ = best_of(3, lambda: fepost.read(path).fields())
        with mock.patch("fepost.readers.vtu_base64.WORTHWHILE", np.inf):
            theirs, _ = best_of(2, lambda: fepost.read(path).fields())
        row(title, f"{path.stat().st_size / 1e6:.0f}", f"{theirs:.2f}", f"{ours:.2f}", f"{theirs / ours:.1f}")


if __name__ == "__main__":
    sections = {section.__name__: section for section in (criteria, others, large, arrays, numpy, frames, reading)}
    size = next((int(float(word)) for word in sys.argv[1:] if word not in sections), 1_000_000)
    with tempfile.TemporaryDirectory() as name:
        for chosen in [word for word in sys.argv[1:] if word in sections] or sections:
            sections[chosen](size, Path(name))
