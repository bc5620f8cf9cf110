"""Paris's, Walker's or NASGRO's law from measured da/dN against ΔK, by least squares in ln da/dN."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np

from fepost.errors import InputError, counted
from fepost.fitting.data import above_zero
from fepost.fitting.draws import Draws, student_draws
from fepost.fitting.plots import logarithmic, panels
from fepost.fitting.results import FitOptions, FittedValue, fit_outcome, values_of
from fepost.materials import load_material
from fepost.mechanics.fracture.growth_terms import effective_range
from fepost.mechanics.fracture.nasgro import Nasgro
from fepost.options import Rare, Unit, about
from fepost.results.outcome import Outcome
from fepost.tables import GROWTH_RATE, INTENSITY, NUMBER, TEMPERATURE, Table
from fepost.writers.summary import Figure

_UNITS = {"coefficient": "mm per cycle", "threshold": "MPa√m", "toughness": "MPa√m"}
_LOGARITHMIC = "coefficient", "threshold", "toughness"
_LIMITS: dict[str, tuple[float, float]] = {
    "exponent": (0.5, 20),
    "walker_exponent": (0, 1),
    "threshold_spread": (-5, 5),
}
_LIMITS |= {"threshold_exponent": (0, 5), "toughness_exponent": (0, 5)}
_FEWEST_SPECIMENS = 4  # from which their differences widen the bounds
_BENT = 4.0  # standard errors


class GrowthRateOptions(FitOptions):
    law: Annotated[
        Literal["paris", "walker", "nasgro"] | None,
        about("For a table of delta_k and rate. Default: paris at one stress ratio, and walker at several."),
    ] = None
    toughness: Annotated[
        float | None, about("For nasgro: K_c. Default: the material's, or else it is fitted.", gt=0), Unit("MPa√m")
    ] = None
    constraint: Annotated[float, about("For nasgro: Newman's α.", ge=1, le=3), Rare] = 2.0
    flow_stress_ratio: Annotated[
        float, about("For nasgro: the peak stress over the flow stress.", ge=0, lt=1), Rare
    ] = 0.3


@dataclass(frozen=True)
class _Law:
    name: str
    constants: dict[str, float]

    def rate(self, delta_k: np.ndarray, ratio: np.ndarray) -> np.ndarray:
        """Of long cracks."""
        constants, peak = self.constants, delta_k / (1 - ratio)
        if self.name == "nasgro":
            return Nasgro().rate(delta_k, ratio, np.inf, constants.get)  # type: ignore[arg-type]
        effective = effective_range(peak, ratio * peak, constants.get("walker_exponent", 1.0))
        return constants["coefficient"] * effective ** constants["exponent"]

    def with_values(self, keys: list[str], point: np.ndarray) -> "_Law":
        values = {key: float(np.exp(x) if key in _LOGARITHMIC else x) for key, x in zip(keys, point, strict=True)}
        return replace(self, constants=self.constants | values)


def fit_growth_rates(table: Table, options: GrowthRateOptions, load_ratio: float | None) -> Outcome:
    """`load_ratio` is that of all tests, if the user gave one."""
    from scipy.optimize import least_squares
    from scipy.special import stdtrit

    warnings: list[str] = []
    delta_k, rate = above_zero(table, "delta_k", INTENSITY), above_zero(table, "rate", GROWTH_RATE)
    ratio = _ratios(table, load_ratio, warnings)
    law, starts = _start(table, options, delta_k, ratio, rate)
    keys, (first, lower, upper) = list(starts), np.transpose([*starts.values()])
    if len(np.unique(np.column_stack([delta_k, ratio]), axis=0)) < len(keys) + 2 or not np.ptp(delta_k):
        raise InputError(
            f"{table.path} has too few rates for the law '{law.name}'; give {len(keys) + 2} or more, at several ΔK."
        )

    def residuals(point: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.log(
                np.nan_to_num(law.with_values(keys, point).rate(delta_k, ratio) / rate, nan=1e30).clip(1e-30, 1e30)
            )

    best = least_squares(residuals, first, bounds=(lower, upper), x_scale="jac")
    law, freedom = law.with_values(keys, best.x), len(rate) - len(keys)
    scatter = float(np.sqrt(best.fun @ best.fun / freedom))
    specimens = np.unique(table.texts("specimen"), return_inverse=True)[1] if "specimen" in table else None
    errors, freedom = _errors(best.jac, best.fun, scatter, freedom, specimens)
    half_widths = errors * stdtrit(freedom, (1 + options.confidence) / 2)
    estimates = [_estimate(*each) for each in zip(keys, best.x, half_widths, strict=True)]
    if law.name != "nasgro" and _is_bent(np.log(delta_k), ratio, best.fun):
        warnings.append(
            "The rates bend away from a straight line on log scales, as they do near the threshold or near fracture; "
            "give --law nasgro, or leave out those rows."
        )
    noise = {"rate_factor": {"distribution": "lognormal", "median": 1.0, "sigma": scatter}} if scatter > 1e-9 else {}
    tables = {"crack_growth": {"law": law.name} | law.constants | values_of(estimates) | noise}
    figures = [
        Figure("law", "Law", law.name),
        Figure("rate_scatter", "Deviation of ln(da/dN) about the fit", scatter),
    ]
    tests = f"{counted(len(rate), 'rate')} at {counted(len(np.unique(ratio)), 'stress ratio')}"
    draw = partial(_draw, law, delta_k, ratio, rate)

    def draws() -> Draws:
        inverse = np.linalg.inv(best.jac.T @ best.jac + 1e-12 * np.eye(len(keys)))
        stretch = errors / np.sqrt(np.diag(inverse))
        points = student_draws(best.x, inverse * np.outer(stretch, stretch), freedom)[0]
        points = points.clip(np.maximum(lower, -200)[:, None], np.minimum(upper, 200)[:, None])
        return {
            "crack_growth": {key: np.exp(x) if key in _LOGARITHMIC else x for key, x in zip(keys, points, strict=True)}
        }

    outcome = fit_outcome(table, options, tests, estimates, figures, warnings, draw, tables, draws)
    outcome.table = {"delta_k": delta_k, "load_ratio": ratio, "rate": rate, "fitted_rate": law.rate(delta_k, ratio)}
    return outcome


def _ratios(table: Table, given: float | None, warnings: list[str]) -> np.ndarray:
    if "temperature" in table and np.ptp(table.numbers("temperature", TEMPERATURE)):
        raise InputError(f"{table.path} has tests at more than one temperature; fit each alone.")
    if "load_ratio" not in table:
        if given is None:
            warnings.append(f"{table.path.name} has no column load_ratio, so R is taken as 0; give --load-ratio.")
        return np.full(len(table), given or 0.0)
    ratio = table.numbers("load_ratio", NUMBER)
    table.check(ratio < 1, "the stress ratio R must be below 1")
    if given is not None:
        table.check(np.isclose(ratio, given), f"load_ratio differs from --load-ratio, which is {given:g}; omit that")
    return ratio


def _start(
    table: Table, options: GrowthRateOptions, delta_k: np.ndarray, ratio: np.ndarray, rate: np.ndarray
) -> tuple[_Law, dict[str, tuple[float, float, float]]]:
    """The law with its given constants, and for each unknown its first value and its limits."""
    several = len(np.unique(np.maximum(ratio, 0))) > 1
    name = options.law or ("walker" if several else "paris")
    if name != "nasgro" and options.model_fields_set & {"toughness", "constraint", "flow_stress_ratio"}:
        raise InputError(
            "--toughness, --constraint and --flow-stress-ratio belong to --law nasgro; give that, or omit them."
        )
    if name == "walker" and not several:
        raise InputError(
            f"Walker's exponent needs two stress ratios from 0 up, and {table.path} has one; use --law paris."
        )
    firsts = {"coefficient": float(np.log(rate / delta_k**3).mean()), "exponent": 3.0}
    firsts |= {"walker_exponent": 0.5} if name == "walker" else {}
    law, limits = _Law(name, {}), dict(_LIMITS)
    if name == "nasgro":
        law.constants.update(constraint=options.constraint, flow_stress_ratio=options.flow_stress_ratio)
        firsts |= {"threshold_exponent": 0.5, "toughness_exponent": 0.5}
        firsts |= {"threshold_spread": 1.0} if several else {}
        unit = Nasgro().threshold(ratio, np.inf, (firsts | law.constants | {"threshold": 1.0}).get)  # type: ignore[arg-type]
        firsts["threshold"] = float(np.log(0.8 * (delta_k / unit).min()))
        peak, toughness = delta_k / (1 - ratio), options.toughness or _toughness_in(options.material)
        if toughness:
            table.check(peak < toughness, f"the peak K, ΔK/(1 − R), must be below the toughness of {toughness:g} MPa√m")
            law.constants["toughness"] = toughness
        else:
            firsts["toughness"] = float(np.log(1.2 * peak.max()))
            limits["toughness"] = float(np.log(1.0001 * peak.max())), float(np.log(10 * peak.max()))
    return law, {key: (first, *limits.get(key, (-np.inf, np.inf))) for key, first in firsts.items()}


def _toughness_in(material: str | None) -> float | None:
    toughness = load_material(material).get("crack_growth", "toughness") if material else None
    return toughness.constant if toughness else None


def _errors(
    slopes: np.ndarray, residuals: np.ndarray, scatter: float, freedom: int, specimens: np.ndarray | None
) -> tuple[np.ndarray, int]:
    """Standard errors and their degrees of freedom. One specimen's rates err together, so each is left out in turn."""
    normal = slopes.T @ slopes + 1e-12 * np.eye(slopes.shape[1])
    variances = scatter**2 * np.diag(np.linalg.inv(normal))
    if specimens is not None and (count := int(specimens.max()) + 1) >= _FEWEST_SPECIMENS:
        each = [(slopes[specimens == k], residuals[specimens == k]) for k in range(count)]
        shifts = np.array([np.linalg.solve(normal - rows.T @ rows, rows.T @ misses) for rows, misses in each])
        variances, freedom = np.maximum(variances, (shifts**2).sum(axis=0) * (count - 1) / count), count - 1
    return np.sqrt(abs(variances)), freedom


def _estimate(key: str, value: float, half_width: float) -> FittedValue:
    ends = value + half_width * np.array([0, -1, 1])
    best, lower, upper = (np.exp(ends.clip(-700, 700)) if key in _LOGARITHMIC else ends.clip(*_LIMITS[key])).tolist()
    lower, upper = (lower, upper) if half_width < 5 else (None, None)
    return FittedValue(key, best, lower, upper, _UNITS.get(key, ""))


def _is_bent(x: np.ndarray, ratio: np.ndarray, residuals: np.ndarray) -> bool:
    """Whether a cubic in ln ΔK explains the residuals."""
    if len(x) < 8:
        return False
    # The threshold and fracture lie at another ΔK for each stress ratio, so each curve's own middle is tried too.
    curve = np.unique(ratio.round(1), return_inverse=True)[1]
    middles = x.mean(), (np.bincount(curve, x) / np.bincount(curve))[curve]
    return any(_explains(np.column_stack([np.vander(x - at, 4), np.log1p(-ratio)]), residuals) for at in middles)


def _explains(basis: np.ndarray, residuals: np.ndarray) -> bool:
    """Far better than chance would, and by enough to matter."""
    trend = basis @ np.linalg.lstsq(basis, residuals, rcond=None)[0]
    rest = ((residuals - trend) ** 2).sum() / (len(residuals) - basis.shape[1])
    return bool(trend @ trend > _BENT**2 * rest and abs(trend).max() > 0.2)


def _draw(law: _Law, delta_k: np.ndarray, ratio: np.ndarray, rate: np.ndarray) -> Any:
    (axes,) = panels(1)
    for number, value in enumerate(np.unique(ratio.round(2))):
        rows, colour = ratio.round(2) == value, f"C{number % 10}"
        line = np.geomspace(delta_k[rows].min(), delta_k[rows].max(), 200)
        axes.plot(delta_k[rows], rate[rows], "o", markersize=3, alpha=0.6, color=colour, label=f"R = {value:g}")
        axes.plot(line, law.rate(line, np.full(len(line), ratio[rows].mean())), color=colour)
    logarithmic(axes, "xy")
    axes.set(xlabel="ΔK (MPa√m)", ylabel="da/dN (mm per cycle)")
    axes.legend()
    return axes.figure
