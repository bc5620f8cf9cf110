"""A material: checked tables of properties, each a number or a list against temperature, which may scatter."""

import math
import os
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fepost.errors import InputError, some, suggestion
from fepost.materials.correlation import Correlations, read_correlations
from fepost.materials.distributions import Distribution, parse_distribution
from fepost.materials.schema import NOTES, SCATTERING, TABLES, Key
from fepost.materials.uncertainty import SIGMA, UNCERTAINTY, read_uncertainty
from fepost.text import read_toml, squeezed
from fepost.units import ABSOLUTE_ZERO

TEMPERATURE_MARGIN = 10.0  # K beyond a table's ends over which its end values still hold


@dataclass(frozen=True, eq=False)
class Property:
    """The value of one key of a material. It is linear between its temperatures, and constant beyond them."""

    table: str
    key: str
    unit: str
    source: str  # the material or file that gave it
    values: np.ndarray
    temperatures: np.ndarray  # one for each value; not used if there is only one
    scatter: Distribution | None = None  # then `values` are its nominal ones
    draws: np.ndarray | None = None  # of a fit, as (draws, temperatures): the values, or the sigma of their scatter
    is_edited: bool = False  # its table was changed since the fit, so the fit's draws do not hold

    def drawn(self, draw: int) -> "Property":
        assert self.draws is not None
        if self.scatter is None:
            return replace(self, values=self.draws[draw], draws=None)
        scatter = replace(self.scatter, parameters=self.scatter.parameters | {"sigma": self.draws[draw]})
        return replace(self, scatter=scatter, draws=None)

    @cached_property
    def varies(self) -> bool:
        lists = [self.values, *(self.scatter.parameters.values() if self.scatter else [])]
        return any((values != values[0]).any() for values in lists)

    @property
    def constant(self) -> float:
        if self.varies:
            raise InputError(
                f"{self.source}: {self.key} in [{self.table}] cannot vary with temperature; give one value."
            )
        return float(self.values[0])

    def at(self, temperature: np.ndarray | float) -> np.ndarray:
        return np.interp(temperature, self.temperatures, self.values)

    @property
    def knots(self) -> np.ndarray:
        """For kernels: the temperatures, and then the values."""
        return np.concatenate([self.temperatures, self.values] if self.varies else [[0.0], self.values[:1]])

    def covers(self, lowest: float, highest: float) -> bool:
        """Whether temperatures in this range are within the list, give or take the margin."""
        return (
            self.temperatures[0] - TEMPERATURE_MARGIN <= lowest
            and highest <= self.temperatures[-1] + TEMPERATURE_MARGIN
        )

    @property
    def _at_temperatures(self) -> str:
        listed = " / ".join(f"{at:g}" for at in self.temperatures)
        return f" at {listed} °C" if len(self.temperatures) > 1 else ""

    def __str__(self) -> str:
        if self.scatter:
            return f"{self.scatter}{self._at_temperatures}"
        if not self.varies:
            return f"{self.values[0]:g}"
        return ", ".join(f"{value:g} at {at:g} °C" for value, at in zip(self.values, self.temperatures, strict=True))


class CurveProperty(Property):
    """A property that is a list, such as the rates of a growth table. Its logarithms are linear in temperature."""

    def at(self, temperature: np.ndarray | float) -> np.ndarray:
        columns = [np.interp(temperature, self.temperatures, column) for column in np.log(self.values).T]
        return np.exp(np.stack(columns, axis=-1))

    def __str__(self) -> str:
        return " / ".join(", ".join(f"{value:g}" for value in row) for row in self.values) + self._at_temperatures


@dataclass(frozen=True)
class Material:
    """The checked content of a material file. `tables` holds its properties by table and key."""

    name: str
    path: Path
    tables: dict[str, dict[str, Property]] = field(default_factory=dict)
    notes: dict[str, dict[str, str]] = field(default_factory=dict)  # by table; "" is the top of the file
    choices: dict[tuple[str, str], str] = field(default_factory=dict)  # the keys that are words, by table and key
    correlations: Correlations = field(default_factory=dict)

    def get(self, table: str, key: str) -> Property | None:
        return self.tables.get(table, {}).get(key)

    def require(self, table: str, key: str) -> Property:
        if table not in self.tables:
            raise InputError(f"The material {self.name} has no [{table}] table; add it, with the key {key}.")
        if (value := self.get(table, key)) is None:
            raise InputError(f"The material {self.name} has no {key} in its [{table}] table; add it.")
        return value


@cache
def bundled_materials() -> dict[str, Path]:
    return {path.stem: path for path in sorted((Path(__file__).parent / "bundled").glob("*.toml"))}


def load_material(name_or_file: str | os.PathLike[str]) -> Material:
    """A material file, or a bundled material under its name in any letter case."""
    path = Path(name_or_file).expanduser()
    name = path.name
    if not path.is_file() and path.suffix.lower() != ".toml":
        bundled = bundled_materials()
        matches = [known for known in bundled if squeezed(known) == squeezed(str(name_or_file))]
        if not matches:
            raise InputError(
                f"The material '{name_or_file}' is neither a file nor bundled; {suggestion(path.name, bundled)}"
            )
        name, path = matches[0], bundled[matches[0]]
    material, correlated = Material(name, path), {}
    for title, content in lower_keys(read_toml(path), name).items():
        if title in NOTES:
            material.notes.setdefault("", {})[title] = str(content)
        elif title in TABLES and isinstance(content, dict):
            content = lower_keys(content, name)
            material.notes[title] = {key: str(content.pop(key)) for key in NOTES if key in content}
            for key in [key for key in content if TABLES[title].get(key, Key()).choices]:
                material.choices[title, key] = _choice(
                    content.pop(key), TABLES[title][key], f"{name}, [{title}]: {key}"
                )
            for key, value in content.items():
                for word in (
                    [word for word in value if word.lower() == "correlation"] if isinstance(value, dict) else ()
                ):
                    correlated[title, key] = value.pop(word)
            material.tables[title] = _table(name, title, content)
        elif homes := [f"[{table}]" for table, keys in TABLES.items() if title in keys]:
            raise InputError(f"{name}: {title} stands outside any table; put it under {' or '.join(homes)}.")
        else:
            raise InputError(f"{name}: '{title}' is not a table of a material; {suggestion(title, TABLES)}")
    scattering = [(title, key) for title, table in material.tables.items() for key in table if table[key].scatter]
    material.correlations.update(read_correlations(correlated, scattering, name))
    return material


def lower_keys(content: dict[str, Any], source: str) -> dict[str, Any]:
    """With keys in lower case and underscores for hyphens, however they were typed."""
    lowered = {key.strip().lower().replace("-", "_"): value for key, value in content.items()}
    if len(lowered) < len(content):
        raise InputError(f"{source}: one of {some(list(content))} is given twice, in two spellings; keep one.")
    return lowered


def _table(source: str, title: str, content: dict[str, Any]) -> dict[str, Property]:
    where = f"{source}, [{title}]"
    listed = "temperature" in content
    uncertainty = read_uncertainty(content.pop(UNCERTAINTY, {}), TABLES[title], where)
    temperatures = _numbers(content.pop("temperature", 0.0), Key(above=ABSOLUTE_ZERO), f"{where}: temperature")
    if (np.diff(temperatures) <= 0).any():
        raise InputError(f"{where}: the temperatures must rise; sort the lists.")
    table = {}
    for name, value in content.items():
        if (key := TABLES[title].get(name)) is None:
            raise InputError(f"{where}: '{name}' is not a key; {suggestion(name, [*TABLES[title], 'temperature'])}")
        count, scatter = len(temperatures) if listed else None, None
        if key.curve:
            values = _curves(value, key, count, f"{where}: {name}")
        elif isinstance(value, dict) and title not in SCATTERING:
            raise InputError(f"{where}: {name} cannot be a distribution in this table; give a number.")
        else:
            values, scatter = read_value(value, key, f"{where}: {name}", count)
        kind = CurveProperty if key.curve else Property
        table[name] = kind(title, name, key.unit, source, values, temperatures[: len(values)], scatter)
    return _with_draws(table, uncertainty)


def _with_draws(table: dict[str, Property], uncertainty: dict[str, np.ndarray]) -> dict[str, Property]:
    """The draws hold only together, and only while the table has the estimates that they came with."""
    drawn = {}
    for name, rows in uncertainty.items():
        listed, values = table.get(name.removesuffix(SIGMA)), None
        if listed and bool(listed.scatter) == name.endswith(SIGMA):
            values = listed.scatter.parameters.get("sigma") if listed.scatter else listed.values
        if not listed or values is None or values.shape != rows[0].shape or not np.allclose(values, rows[0], 1e-4, 0):
            return {key: replace(each, is_edited=True) for key, each in table.items()}
        drawn[listed.key] = replace(listed, draws=rows[1:])
    return table | drawn


def read_value(
    value: object, key: Key, where: str, temperatures: int | None = None
) -> tuple[np.ndarray, Distribution | None]:
    """The values of a number, a list or a distribution, and the distribution if it is one.

    A list must have as many values as there are `temperatures`. A distribution's values are its nominal ones.
    """

    def numbers(given: object, limits: Key, place: str) -> np.ndarray:
        values = _numbers(given, limits, place)
        if isinstance(given, list) and len(values) != temperatures:
            raise InputError(f"{place} lists {len(values)} values; give a temperature list of that length.")
        return values

    if not isinstance(value, dict):
        return numbers(value, key, where), None
    finite = Key(above=-math.inf)
    scatter = parse_distribution(
        value, lambda given, name: numbers(given, finite, f"{where}'s {name}"), (key.above, key.below), where
    )
    return _numbers(scatter.nominal.tolist(), key, where), scatter


def _choice(value: object, key: Key, where: str) -> str:
    word = str(value).strip().lower()
    if word not in key.choices:
        raise InputError(f"{where} cannot be '{value}'; {suggestion(word, key.choices)}")
    return word


def _curves(value: object, key: Key, temperatures: int | None, where: str) -> np.ndarray:
    nested = isinstance(value, list) and bool(value) and all(isinstance(row, list) for row in value)
    rows = [_numbers(row, key, where) for row in (value if isinstance(value, list) and nested else [value])]
    if nested and (len(rows) != temperatures or len({len(row) for row in rows}) > 1):
        raise InputError(f"{where} has {len(rows)} lists; give one for each temperature, all of one length.")
    if len(rows[0]) < 2 or (np.diff(rows) <= 0).any():
        raise InputError(f"{where} must be a rising list of at least two numbers.")
    return np.array(rows)


def _numbers(value: object, key: Key, where: str) -> np.ndarray:
    numbers = value if isinstance(value, list) and value else [value]
    for number in numbers:
        if fault := key.fault(number):
            raise InputError(f"{where} {fault}.")
    return np.array(numbers, float)
