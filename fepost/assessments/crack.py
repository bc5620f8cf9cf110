"""One crack's growth under a repeated cycle or mission, with the material's nominal values."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fepost.assessments.crack_in_section import site_in_section
from fepost.assessments.crack_options import CrackOptions
from fepost.assessments.crack_site import CrackSite, site_in_mesh
from fepost.assessments.flaws.notches import OVERSTATED
from fepost.assessments.public import calculation
from fepost.mechanics.fracture.crack_events import CUT_THROUGH
from fepost.mechanics.fracture.crack_growth import ENDINGS, Growth, grow
from fepost.mechanics.fracture.stress_intensity import CORNER, KINDS
from fepost.results.outcome import Outcome
from fepost.writers.plots import Curve, draw
from fepost.writers.summary import Figure, number

_ROWS, _SHOWN = 201, 20  # of the curve; the terminal shows every so many
_HEADINGS = ["Cycles", "a (mm)", "c (mm)", "Area (mm²)", "K at a", "K at c", "Crack"]
_FINE_STEP = 0.03  # in ln √(ac), so that the curve follows K through a thin layer
_SOURCE = "A table of the stress across the crack, in place of a peak stress and a ratio. With `at`, the results."


class CrackLife(Outcome):
    """One crack's life, with its size against the cycles in `table`."""

    life: float
    ending: str
    crack: str
    a: float
    c: float
    peak_k: float | None
    initial_k_deep: float | None
    initial_k_side: float | None


@calculation(CrackOptions, CrackLife, _SOURCE)
def crack(mission: Any, options: CrackOptions) -> Outcome:
    """The growth of one crack, and what ends its life.

    The load is a peak stress and a load ratio; or a mission, which is a table of stress, time and temperature.
    A profile makes it vary with depth. Or it is that of a results file, at one place.

    Examples
    --------
    >>> grown = fepost.crack(peak_stress=500, size=0.5, growth_coefficient=5e-9, growth_exponent=3.1, toughness=90)
    >>> print(f"{grown.life:.3g} cycles: {grown.ending}")
    6.22e+04 cycles: fracture
    """
    site = site_in_mesh(mission, options) if options.at else site_in_section(mission, options)
    planes, warnings = site.planes, site.warnings
    tried = _grown(site, options, np.arange(len(planes.places)))
    worst = int(np.lexsort((-tried.area[:, -1], tried.life))[0])
    life, section = float(tried.life[worst]), np.atleast_2d(planes.sites.section)[worst]
    unit_stress = 1.0 if planes.tips else max(planes.loads.stress[worst].max(), 0)
    last = min(life, options.cycles or np.inf)
    # Closer together towards the end, where the crack is fast.
    cycles = last * np.sin(np.linspace(0, np.pi / 2, _ROWS)) if 0 < last < np.inf else np.zeros(1)
    path = _grown(site, options, np.array([worst]), cycles[None])
    rows = [*range(len(cycles) - 1), len(cycles) - (last == options.cycles)]
    columns = {"cycles": cycles, "a": path.axes[0][0, rows], "c": path.axes[1][0, rows], "area": path.area[0, rows]}
    columns |= {name: k[0, rows] * unit_stress for name, k in zip(("k_a", "k_c"), path.intensities, strict=True)}
    columns["crack"] = np.array(KINDS)[path.kind[0, rows]]
    opened = path.kind[0, rows] > 0
    aspects = (columns["a"] / columns["c"])[opened]
    if path.ending[0] == CUT_THROUGH or columns["a"][-1] > 0.8 * section[1]:
        warnings.append("The crack grows large against the section, beyond the range of Newman and Raju's equations.")
    if ((aspects < 0.199) | (aspects > 2.5)).any():
        warnings.append(
            "The crack's a/c lies well outside 0.2 to 2, for which Newman and Raju's equations were fitted."
        )
    if columns["a"][-1] + (0 if opened[-1] else options.depth or 0) > site.known_depth:
        warnings.append(
            f"The crack grows below the stress profile, whose last stress is held beyond {site.known_depth:g} mm."
        )
    halfway = np.interp([cycles[-1] / 2], cycles, np.sqrt(columns["a"] * columns["c"]))
    if site.in_notch and site.in_notch(planes.normals[[worst]], halfway)[0]:
        warnings.append(f"The crack spends half its life {OVERSTATED}")
    deep_k, side_k = (None if np.isnan(k) else k * unit_stress for k in _first_intensities(site, options, worst))
    final_k = float(max(columns["k_a"][-1], columns["k_c"][-1]))
    ending = ENDINGS[path.ending[0]]
    figures = [
        Figure("life", "", life),
        Figure("ending", "", ending),
        Figure("crack", "Final crack", str(columns["crack"][-1])),
        Figure("a", "Final a", float(columns["a"][-1]), "mm"),
        Figure("c", "Final c", float(columns["c"][-1]), "mm"),
        Figure("peak_k", "Final K at the peak stress", None if np.isnan(final_k) else final_k, "MPa√m"),
        Figure("initial_k_deep", "First K at the tip of a", deep_k, "MPa√m"),
        Figure("initial_k_side", "First K at the tip of c", side_k, "MPa√m"),
    ]
    curve = Curve(columns, "Cycles", "Half-axis (mm)", {"a": "a", "c": "c"}, log_x=False, log_y=False)
    headline = f"The crack's life is {number(life)} cycles" if life < np.inf else "The part does not break"
    shown = [
        _HEADINGS,
        *([number(column[row].item()) for column in columns.values()] for row in range(0, len(cycles), _SHOWN)),
    ]
    return Outcome(f"{headline}: {ending}.", figures, shown, warnings, columns, site.inputs, partial(draw, curve))


def _first_intensities(site: CrackSite, options: CrackOptions, plane: int) -> list[float]:
    """At the ends of the given a and c."""
    planes, section = site.planes, np.atleast_2d(site.planes.sites.section)[plane]
    site = replace(site, planes=replace(planes, tips=planes.tips and planes.tips.without_flanks()))
    first = [float(k[0, 0]) for k in _grown(site, options, np.array([plane]), np.zeros((1, 1))).intensities]
    # The equations take a corner's thinner direction as a.
    return first[::-1] if site.kind == CORNER and section[1] > section[3] else first


def _grown(site: CrackSite, options: CrackOptions, site_of: np.ndarray, marks: np.ndarray | None = None) -> Growth:
    a, horizon = np.full(len(site_of), options.size), options.cycles or np.inf
    grower = (
        partial(site.planes.tips.grow, longest_step=_FINE_STEP)
        if site.planes.tips
        else partial(grow, site.planes.sites)
    )
    return grower(a, a / options.aspect, site_of=site_of, kind=site.kind, horizon=horizon, marks=marks)
