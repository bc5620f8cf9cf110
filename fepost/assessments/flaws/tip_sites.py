"""Lays out a material and a mix of missions for the integrator that works out K at every instant."""

import numpy as np

from fepost.assessments.flaws.gradients import ResidualLayer
from fepost.assessments.flaws.mix import PlaneLoads
from fepost.assessments.flaws.resistance import Draw, Resistance
from fepost.mechanics.fracture import dwell, nasgro, tip_loads, tip_rates
from fepost.mechanics.fracture.crack_growth import Sites
from fepost.mechanics.fracture.growth_terms import LEVEL, START, ln, minor_frames
from fepost.mechanics.fracture.laws import GROWTH_LAWS, Constants, terms_of
from fepost.mechanics.fracture.tip_growth import NO_TABLES, TipSites
from fepost.mechanics.fracture.tip_loads import Tables


class _Columns(list[np.ndarray]):
    def add(self, *blocks: np.ndarray) -> int:
        """Each block has a row for each site. Gives the place of the first column."""
        first = len(self)
        self.extend(column for block in blocks for column in block.T)
        return first


def tip_sites(
    resistance: Resistance,
    draw: Draw,
    loads: PlaneLoads,
    cases: np.ndarray,
    sites: Sites,
    gradients: Tables = NO_TABLES,
    residual: tuple[ResidualLayer, np.ndarray] | None = None,
) -> TipSites:
    """`cases` is each load case's stress at each centre, and `residual` a layer with its `site_values`."""
    count, mix, columns = len(cases), loads.mix, _Columns()
    layer, layer_values = residual or (None, np.zeros((count, tip_loads.STRESS - 1)))
    columns.add(np.arange(count)[:, None], layer_values, cases)
    toughness_row = columns.add(1 / np.maximum(resistance.toughness(draw, loads), 1e-30))
    weights, cycles, holds, pieces = [mix.weights], [], [], 0
    for instants, share, times in zip(mix.instants, mix.shares, mix.times, strict=True):
        stress, temperature = loads.stress[:, instants], loads.temperature[:, instants]
        *constants, law = _law_values(resistance.law, resistance.constants(draw, temperature), share, count)
        row, pieces = columns.add(*constants, law), law.shape[1] // 3
        cycles.append((instants.start, instants.stop, row, 0))
        pairs = minor_frames(stress)
        first = columns.add(pairs.reshape(count, -1))
        cycles += [(instants.start, instants.stop, row, first + 2 * k) for k in range(pairs.shape[1])]
        if resistance.hold:
            terms = resistance.dwell_terms(draw, stress, temperature, times)
            level, *rest = np.broadcast_arrays(ln(share * terms.growth), terms.exponent, terms.threshold, terms.plateau)
            first = columns.add(np.stack([level, *rest], axis=-1).reshape(count, -1))
            if resistance.hold == "mission":
                start = sum(map(len, weights))
                weights.append(dwell.time_rule(times)[0].T @ mix.weights[instants])
                holds += [(start + k, start + k + 1, first + 4 * k) for k in range(level.shape[1])]
            else:
                holds.append((instants.start, instants.stop, first))
    is_walker = ("crack_growth", "walker_exponent") in resistance.properties
    duty = tip_rates.Duty(
        np.pad(np.vstack(weights), ((0, 0), (0, 1)), constant_values=float(layer is not None)),
        len(mix.weights),
        toughness_row,
        np.array(cycles, np.int64),
        np.array(holds, np.int64).reshape(-1, 3),
        tip_rates.NASGRO if resistance.law == "nasgro" else tip_rates.WALKER if is_walker else tip_rates.PARIS,
        pieces,
    )
    values = np.array(columns, float)
    return TipSites(sites, values, duty, gradients, *((layer.tables, layer.peak) if layer else (NO_TABLES, 1.0)))


def _law_values(law: str, value: Constants, share: float, count: int) -> list[np.ndarray]:
    """The law's constants, and last its pieces."""
    threshold, fatigue_limit = value("threshold", 0.0), value("fatigue_limit", np.inf)
    usual_length = nasgro.SHORT_CRACK_LENGTH if law == "nasgro" and np.isinf(fatigue_limit).all() else 0.0
    columns = {
        tip_rates.THRESHOLD: threshold,
        tip_rates.SHORT_LENGTH: value("short_crack_length", usual_length),
        tip_rates.SHORT_K: (threshold / fatigue_limit) ** 2,
        tip_rates.WALKER_EXPONENT: value("walker_exponent", 1.0),
    }
    if law == "nasgro":
        a0, a1 = nasgro.closure_constants(value("constraint"), value("flow_stress_ratio"))
        columns |= {
            tip_rates.THRESHOLD_EXPONENT: value("threshold_exponent"),
            tip_rates.TOUGHNESS_EXPONENT: value("toughness_exponent"),
            tip_rates.PER_TOUGHNESS: 1 / np.maximum(value("toughness"), 1e-30),
            tip_rates.A0: np.asarray(a0),
            tip_rates.A1: np.asarray(a1),
            tip_rates.SPREAD: value("threshold_spread", 0.0),
            tip_rates.NEGATIVE_SPREAD: value("negative_threshold_spread", nasgro.NEGATIVE_SPREAD),
        }
        pieces = np.stack([ln(value("coefficient")), value("exponent"), np.zeros((count, 1))], axis=-1)
    else:

        def without_threshold(key: str, default: float | None = None) -> np.ndarray:
            return np.zeros((count, 1)) if key == "threshold" else value(key, default)

        unit = np.ones((count, 1))
        pieces = terms_of(GROWTH_LAWS[law], unit, 0 * unit, without_threshold)[..., : START + 1]
        pieces[:, 0, START] = -np.inf
    pieces[..., LEVEL] += ln(share * value("rate_factor", 1.0))
    unused = np.zeros((count, 1))
    return [*(columns.get(column, unused) for column in range(tip_rates.PIECES)), pieces.reshape(count, -1)]
