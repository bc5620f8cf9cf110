"""Śnieżek's model from measured cracks: its constants, the reliability against cycles, and the life."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from fepost.errors import InputError, counted
from fepost.fitting.crack_paths import EXPONENTS, CrackReadings, read_cracks
from fepost.fitting.data import properties_at
from fepost.fitting.draws import Draws, student_draws
from fepost.fitting.plots import FIT_COLOUR, panels
from fepost.fitting.results import FitOptions, FittedValue, fit_outcome, values_of
from fepost.materials import load_material
from fepost.mechanics.fracture import stochastic_growth as model
from fepost.options import Rare, Unit, about, flag
from fepost.results.outcome import Outcome
from fepost.tables import NUMBER, STRESS, TEMPERATURE, Table
from fepost.writers.summary import Figure

_UNITS = {"exponent": "", "rate": "mm^(1−m) per cycle", "median_life": "cycles", "life": "cycles"}
_UNITS |= {"paris_coefficient": "mm per cycle", "j_coefficient": "mm per cycle"}


class CrackLengthOptions(FitOptions):
    exponent: Annotated[float | None, about("Fix m in dl/dN = α l^m, instead of fitting it.", gt=0, lt=10)] = None
    initial_length: Annotated[
        float | None,
        about("The crack length at which the life begins. Default: the median of the first measured lengths.", gt=0),
        Unit("mm"),
    ] = None
    critical_length: Annotated[
        float | None,
        about("The crack length at which the life ends. Default: the median of the last measured lengths.", gt=0),
        Unit("mm"),
    ] = None
    reliability: Annotated[
        float,
        about("The reliability at which the life is given: the fraction of cracks that last longer.", ge=0.5, lt=1),
    ] = 0.9
    peak_stress: Annotated[
        float | None, about("The cycle's peak stress, for the J integral and the Paris law.", gt=0), Unit("MPa")
    ] = None
    load_ratio: Annotated[
        float, about("For the Paris law: the stress ratio R, the minimum stress over the maximum.", lt=1)
    ] = 0.0
    geometry_factor: Annotated[float, about("For the Paris law: Y in K = Yσ√(πl).", gt=0), Rare] = 1.0
    strain: Annotated[
        float | None, about("For the J integral: the cycle's peak strain. Default: the elastic strain.", gt=0, lt=1)
    ] = None
    youngs_modulus: Annotated[
        float | None, about("For the J integral: Young's modulus. Default: the material's.", ge=500), Unit("MPa")
    ] = None
    hardening_exponent: Annotated[
        float | None,
        about("For the J integral: the cyclic hardening exponent n'. Default: the material's.", gt=0, lt=1),
    ] = None
    curve: Annotated[Path | None, about("Write the reliability against cycles: .csv, .png, .svg or .pdf.")] = None


def fit_crack_lengths(table: Table, options: CrackLengthOptions) -> Outcome:
    from scipy.special import ndtri, stdtrit

    warnings: list[str] = []
    cracks, j_per_length = read_cracks(table, warnings), _j_per_length(table, options)
    count, fitted = len(cracks.firsts), 1 if options.exponent else 2
    if np.sort(cracks.lasts - cracks.firsts)[-min(count, 2)] < fitted + (count == 1):
        raise InputError(f"{table.path} has too few readings of a crack; give at least four, or fix --exponent.")
    start = options.initial_length or float(np.median(cracks.length[cracks.firsts]))
    end = options.critical_length or float(np.median(cracks.length[cracks.lasts]))
    if end <= start:
        raise InputError(f"The critical length, {end:g} mm, must be beyond the initial one, {start:g} mm.")
    if start < 0.9 * cracks.length.min() or end > 1.1 * cracks.length.max():
        warnings.append(
            f"The life reaches beyond the measured lengths, {cracks.length.min():g} to {cracks.length.max():g} mm."
        )

    def logs(cracks: CrackReadings) -> dict[str, float]:
        """The exponent, and the logarithms of the other figures."""
        exponent = options.exponent or cracks.best_exponent()
        rate = np.log(cracks.rates(exponent)).mean()
        log_figures = {
            "exponent": exponent,
            "rate": rate,
            "median_life": np.log(model.growth_integral(start, end, exponent)) - rate,
        }
        if options.peak_stress:  # only the tensile part of a cycle drives a crack
            swing = options.geometry_factor * options.peak_stress * (1 - max(options.load_ratio, 0))
            log_figures["paris_coefficient"] = rate - exponent * np.log(swing**2 * np.pi / 1000)
        return log_figures | ({"j_coefficient": rate - exponent * np.log(j_per_length)} if j_per_length else {})

    log_figures = logs(cracks)
    exponent, rate, median = (
        log_figures["exponent"],
        float(np.exp(log_figures["rate"])),
        float(np.exp(log_figures["median_life"])),
    )
    if not EXPONENTS[0] + 1e-4 < exponent < EXPONENTS[1] - 1e-4:
        raise InputError(
            f"The fit to {table.path} does not converge: no exponent between 0 and 10 suits its cracks; "
            "check that they speed up, or give --exponent."
        )
    errors, freedom = cracks.errors(lambda some: np.array([*logs(some).values()]), exponent, fitted)
    half_widths = dict(zip(log_figures, errors * stdtrit(freedom, (1 + options.confidence) / 2), strict=True))
    estimates = [_estimate(key, value, half_widths[key]) for key, value in log_figures.items()][2 - fitted :]

    within = model.life_at(start, end, rate, exponent, options.reliability)
    spread_within = model.length_variance(start, end, rate, exponent) ** 0.5 / (rate * end**exponent) / median
    spread_between = float(np.log(cracks.rates(exponent)).std(ddof=1)) if count > 1 else 0.0
    between = median * float(np.exp(-ndtri(options.reliability) * spread_between)) if spread_between else None
    if between and between < within:
        estimates.append(
            FittedValue("life", between, *_tolerance_limits(median, spread_between, count, options), "cycles")
        )
    else:
        estimates.append(_estimate("life", np.log(within), half_widths["median_life"]))
    if not spread_between:
        warnings.append(
            "One specimen shows only the scatter within it, which is far less than that between specimens; "
            "so the life is too long for this reliability. Add specimens."
        )
    figures = [Figure("exponent", "Exponent, as given", exponent)] * (fitted == 1) + [
        Figure("specimens", "", count),
        Figure("initial_length", "Initial length", start, "mm"),
        Figure("critical_length", "Critical length", end, "mm"),
        Figure("reliability", "Reliability of the life", options.reliability),
        Figure("life_within_specimen", "Life by the scatter within a specimen", within, "cycles"),
        Figure("life_between_specimens", "Life by the scatter between specimens", between, "cycles"),
        Figure("scatter_within_specimen", "Deviation of ln(life) within a specimen", float(spread_within)),
        Figure("scatter_between_specimens", "Deviation of ln(life) between specimens", spread_between or None),
        Figure(
            "scatter_explained",
            "Share of that variance explained",
            float(spread_within / spread_between) ** 2 if spread_between else None,
        ),
    ]
    if j_per_length:
        figures += [
            Figure("j_initial", "J at the initial length", j_per_length * start, "N/mm"),
            Figure("j_critical", "J at the critical length", j_per_length * end, "N/mm"),
        ]
    tables = None
    if options.peak_stress:
        law = {"law": "paris", "coefficient": values_of(estimates)["paris_coefficient"], "exponent": 2 * exponent}
        scatter = (
            {"rate_factor": {"distribution": "lognormal", "median": 1.0, "sigma": spread_between}}
            if spread_between
            else {}
        )
        tables = {"crack_growth": law | scatter}
        figures.append(Figure("paris_exponent", "Paris exponent", 2 * exponent))
    curve = _curve(start, end, rate, exponent, median, spread_within, spread_between)
    draw = partial(_draw, cracks, curve, start, end, rate, exponent)

    def draws() -> Draws:
        def with_sum(some: CrackReadings) -> np.ndarray:
            values = logs(some)
            pair = np.array([values["paris_coefficient"], 2 * values["exponent"]])
            return np.append(pair, pair.sum())

        first, second, of_sum = cracks.errors(with_sum, exponent, fitted)[0] ** 2
        shared = (of_sum - first - second) / 2
        drawn, factors = student_draws(with_sum(cracks)[:2], np.array([[first, shared], [shared, second]]), freedom)
        paris = {"coefficient": np.exp(drawn[0].clip(-200, 200)), "exponent": drawn[1].clip(0.01, 29)}
        sigmas = {"rate_factor_sigma": np.minimum(spread_between * factors, 10)} if spread_between else {}
        return {"crack_growth": paris | sigmas}

    tests = counted(count, "specimen")
    outcome = fit_outcome(table, options, tests, estimates, figures, warnings, draw, tables, draws)
    outcome.table = curve
    return outcome


def _j_per_length(table: Table, options: CrackLengthOptions) -> float | None:
    """J over the crack's length, if the options give it. Tests at different loads are refused."""
    for name, measure in (("stress", STRESS), ("temperature", TEMPERATURE), ("load_ratio", NUMBER)):
        if name in table and np.ptp(table.numbers(name, measure)):
            raise InputError(f"{table.path} has tests at more than one {name.replace('_', ' ')}; fit each alone.")
    if not options.peak_stress:
        if options.model_fields_set & {"output", "strain", "youngs_modulus", "hardening_exponent", "load_ratio"}:
            raise InputError(
                "The J integral and the material's Paris law need the tests' peak stress; give --peak-stress."
            )
        return None
    for name, option, measure in (("stress", "peak_stress", STRESS), ("load_ratio", "load_ratio", NUMBER)):
        if name in table:
            given = getattr(options, option)
            same = np.isclose(table.numbers(name, measure), given, rtol=1e-3)
            table.check(same, f"{name} differs from {flag(option)}, which is {given:g}; give the tests' own")
    material = load_material(options.material) if options.material else None
    temperatures = table.numbers("temperature", TEMPERATURE) if "temperature" in table else None
    constants = []
    for key, title in (("youngs_modulus", "elastic"), ("hardening_exponent", "cyclic")):
        if not (value := getattr(options, key)) and material and material.get(title, key):
            value = float(np.max(properties_at(material, {key: title}, table, temperatures)))
        constants.append(value)
    if all(constants):
        return model.j_per_length(options.peak_stress, options.strain or options.peak_stress / constants[0], *constants)
    if options.strain or options.youngs_modulus or options.hardening_exponent:
        raise InputError(
            "The J integral needs both --youngs-modulus and --hardening-exponent, or a --material with them."
        )
    return None


def _estimate(key: str, value: float, half_width: float) -> FittedValue:
    """From the exponent itself, or the logarithm of any other figure, and half the width of its bounds."""
    ends = value + half_width * np.array([0, -1, 1])
    best, lower, upper = (ends if key == "exponent" else np.exp(ends.clip(-700, 700))).tolist()
    return FittedValue(key, best, lower, upper, _UNITS[key])


def _tolerance_limits(
    median: float, spread_between: float, count: int, options: CrackLengthOptions
) -> tuple[float, float]:
    """The exact bounds on a quantile of lognormal lives, from the noncentral t."""
    from scipy.special import nctdtrit, ndtri

    tails = np.array([1 + options.confidence, 1 - options.confidence]) / 2
    factors = nctdtrit(count - 1, ndtri(options.reliability) * count**0.5, tails) / count**0.5
    lower, upper = (median * np.exp(-factors * spread_between)).tolist()
    return lower, upper


def _curve(
    start: float, end: float, rate: float, exponent: float, median: float, within: float, between: float
) -> dict[str, np.ndarray]:
    from scipy.special import ndtr

    steps = np.linspace(-5, 4, 91)
    cycles = np.unique(median * np.exp(np.concatenate([steps * within, steps * between])))
    curve = {"cycles": cycles, "reliability_within_specimen": model.reliability(start, end, rate, exponent, cycles)}
    return curve | ({"reliability_between_specimens": ndtr(np.log(median / cycles) / between)} if between else {})


def _draw(
    cracks: CrackReadings, curve: dict[str, np.ndarray], start: float, end: float, rate: float, exponent: float
) -> Any:
    growth, survival = panels(2)
    # Each specimen's cycles count from where its own curve passes the initial length.
    rates = cracks.rates(exponent)
    shifts = model.growth_integral(start, cracks.length[cracks.firsts], exponent) / rates
    for k, (first, last) in enumerate(zip(cracks.firsts, cracks.lasts + 1, strict=True)):
        label = None if k else "tests"
        growth.plot(
            cracks.cycles[first:last] + shifts[k],
            cracks.length[first:last],
            "C0.-",
            lw=0.5,
            ms=3,
            alpha=0.6,
            label=label,
        )
    lengths = np.geomspace(start, end, 100)
    growth.plot(model.growth_integral(start, lengths, exponent) / rate, lengths, color=FIT_COLOUR, label="fit")
    growth.set(xlabel="Cycles", ylabel="Crack length (mm)")
    for (name, values), style in zip(list(curve.items())[1:], ("--", "-"), strict=False):
        label = name.removeprefix("reliability_").replace("_", " ")
        survival.plot(curve["cycles"], values, style, color=FIT_COLOUR, label=label)
    if len(rates) > 1:
        lives = np.sort(model.growth_integral(start, end, exponent) / rates)
        survival.plot(lives, 1 - (np.arange(len(lives)) + 0.7) / (len(lives) + 0.4), "o", markersize=3, label="tests")
    survival.set(xlabel=f"Cycles from {start:g} to {end:g} mm", ylabel="Reliability")
    for axes in (growth, survival):
        axes.locator_params(axis="x", nbins=5)
        axes.legend()
    return growth.figure
