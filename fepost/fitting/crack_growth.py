"""`fit crack-growth`: its results, and which of its two fits a table asks for."""

from contextlib import suppress

from fepost.assessments.public import calculation
from fepost.errors import InputError
from fepost.fitting.crack_lengths import CrackLengthOptions, fit_crack_lengths
from fepost.fitting.data import DATA, Data, read_data
from fepost.fitting.growth_rates import GrowthRateOptions, fit_growth_rates
from fepost.fitting.results import FitOptions
from fepost.options import flag
from fepost.results.outcome import Outcome
from fepost.tables import Table


class CrackGrowthOptions(CrackLengthOptions, GrowthRateOptions):
    """Those of both fits."""


class CrackGrowthFit(Outcome):
    """The growth law and the lives, with their confidence bounds."""

    exponent: float
    exponent_lower: float | None
    exponent_upper: float | None
    rate: float
    rate_lower: float | None
    rate_upper: float | None
    life: float
    life_lower: float | None
    life_upper: float | None
    median_life: float
    median_life_lower: float | None
    median_life_upper: float | None
    j_coefficient: float
    j_coefficient_lower: float | None
    j_coefficient_upper: float | None
    paris_coefficient: float
    paris_coefficient_lower: float | None
    paris_coefficient_upper: float | None
    confidence: float
    initial_length: float
    critical_length: float
    reliability: float
    life_within_specimen: float
    scatter_within_specimen: float
    j_initial: float
    j_critical: float
    paris_exponent: float
    life_between_specimens: float | None
    scatter_between_specimens: float | None
    scatter_explained: float | None
    specimens: int
    law: str
    rate_scatter: float
    coefficient: float
    coefficient_lower: float | None
    coefficient_upper: float | None
    walker_exponent: float
    walker_exponent_lower: float | None
    walker_exponent_upper: float | None
    threshold: float
    threshold_lower: float | None
    threshold_upper: float | None
    threshold_exponent: float
    threshold_exponent_lower: float | None
    threshold_exponent_upper: float | None
    threshold_spread: float
    threshold_spread_lower: float | None
    threshold_spread_upper: float | None
    toughness: float
    toughness_lower: float | None
    toughness_upper: float | None
    toughness_exponent: float
    toughness_exponent_lower: float | None
    toughness_exponent_upper: float | None


@calculation(CrackGrowthOptions, CrackGrowthFit, DATA)
def crack_growth(data: Data, options: CrackGrowthOptions) -> Outcome:
    """The growth law dl/dN = α l^m and the life at a reliability, from the columns specimen, length and cycles.

    From the columns delta_k, rate and load_ratio instead, it fits Paris's, Walker's or NASGRO's law.

    Examples
    --------
    >>> cycles = [0, 61, 103, 146, 0, 68, 118, 163]
    >>> fit = fepost.fit.crack_growth({"specimen": [*"AAAABBBB"], "length": [6, 10, 16, 32] * 2, "cycles": cycles})
    >>> print(f"{fit.exponent:.1f}")
    1.7
    """
    table = _read(data)
    has_rates = "delta_k" in table.required
    of_rates = GrowthRateOptions.model_fields.keys() - FitOptions.model_fields.keys()
    of_lengths = CrackGrowthOptions.model_fields.keys() - GrowthRateOptions.model_fields.keys() - {"load_ratio"}
    for name in sorted(options.model_fields_set & (of_lengths if has_rates else of_rates)):
        kind = "length against cycles" if has_rates else "rate against delta_k"
        raise InputError(f"{flag(name)} is for a table of {kind}, which {table.path} is not; omit it.")
    if has_rates:
        return fit_growth_rates(
            table, options, options.load_ratio if "load_ratio" in options.model_fields_set else None
        )
    return fit_crack_lengths(table, options)


def _read(data: Data) -> Table:
    """Lengths against cycles, or else rates against ΔK."""
    try:
        table = read_data(data, "length", "cycles")
        if "length" in table and "cycles" in table and not ("delta_k" in table and "rate" in table):
            return table
    except InputError:
        with suppress(InputError):
            return read_data(data, "delta_k", "rate")
        raise
    return read_data(data, "delta_k", "rate") if "delta_k" in table else table
