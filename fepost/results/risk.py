"""The result of an assessment."""

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, Self

import numpy as np

from fepost import progress
from fepost.errors import InputError
from fepost.kernels.passes import total
from fepost.mesh.mesh import Mesh
from fepost.mesh.model import Field
from fepost.part.mesh_error.refinement import advised_sizes
from fepost.part.provenance import Provenance
from fepost.results import report
from fepost.results.hazard_map import HazardMap, joined_spots, per_size, summed
from fepost.results.hot_spots import HotSpot, hot_spot_table, hot_spots
from fepost.results.later import Later
from fepost.results.parameter_error import DrawnHazards, parameter_figures, with_band
from fepost.results.sets import SetRisk, set_rows, sets_summary
from fepost.version import __version__
from fepost.writers.files import check_output
from fepost.writers.meshes import MESH_WRITERS, Dataset, dataset_of, to_vtk
from fepost.writers.plots import PLOT_ENDINGS, Curve, draw, save_figure
from fepost.writers.summary import Figure, chance, value_of
from fepost.writers.tables import strict_json, write_csv

if TYPE_CHECKING:
    from fepost.writers.report import Report

RISK_FILE_VERSION = 1
ENDINGS = {"output": tuple(MESH_WRITERS), "report": (".html", ".htm"), "curve": (".csv", *PLOT_ENDINGS)}
ENDINGS |= {"worst_cell": tuple(MESH_WRITERS), "grain_table": (".csv",)}  # attachments
ENDINGS["sensitivity"] = ENDINGS["curve"]


def probability(hazard: Any) -> Any:
    """1 − exp(−H), without loss where H is tiny."""
    return -np.expm1(-hazard)


def write_attachment(path: Path, content: Dataset | dict[str, Any]) -> None:
    """A mesh, or columns."""
    if isinstance(content, Dataset):
        MESH_WRITERS[path.suffix.lower()](path, content)
    else:
        write_csv(path, content)


class Trend(Protocol):
    """How the hazard changes with the load or the cycles. It is data, and so it pickles."""

    def __add__(self, other: Self) -> Self:
        """Of two parts together. It refuses two that were not assessed for the same load or cycles."""

    def figures(self) -> list[Figure]:
        """Those that follow from it, such as the allowable cycles."""

    def curve(self) -> Curve: ...


@dataclass(frozen=True, eq=False)
class Subject:
    """The model that was assessed, with the one frame whose fields go into the risk file."""

    name: str
    mesh: Mesh
    length: float  # mm in the mesh's unit
    copies: float  # of the mesh in the part
    frame: int | None
    fields: dict[str, Field]

    def is_same_part(self, other: "Subject") -> bool:
        arrays = ("points", "connectivity")
        is_same_mesh = all(np.array_equal(getattr(self.mesh, name), getattr(other.mesh, name)) for name in arrays)
        return is_same_mesh and (self.length, self.copies) == (other.length, other.copies)


@dataclass(frozen=True, eq=False, repr=False)
class Risk:
    """How likely a part is to fail, and where.

    Each key of `summary` is also an attribute. Risks of separate regions of one model add with `+`.
    """

    event = "failure"  # what the probability is of

    subject: Subject
    provenance: Provenance
    volume: HazardMap | None = None
    surface: HazardMap | None = None
    circumstance: str = ""  # ends "The failure probability is 0.01 ...". It may name figures, as "{cycles}"
    hazard_figures: list[Figure] = field(default_factory=list)  # beside those of the maps and of the trend
    trend: Trend | None = None
    interrupted: bool = False  # by Ctrl-C, so that this is only the estimate so far
    assessment: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    by_set: dict[str, SetRisk] = field(default_factory=dict)  # where each set has its own material
    attachments: dict[str, Any] = field(default_factory=dict)  # other meshes and tables, by the options that write them
    drawn: tuple[Later[DrawnHazards], ...] = ()  # of each region whose material carries the uncertainty of its fit

    if TYPE_CHECKING:

        @property
        def failure_probability(self) -> float: ...
        @property
        def hazard(self) -> float: ...
        @property
        def size(self) -> float: ...
    else:

        def __getattr__(self, key: str) -> Any:
            is_whole = "subject" in vars(self) and key != "figures" and not key.startswith("_")  # not while unpickling
            return value_of(self.figures if is_whole else (), key, "this Risk")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(figure.key for figure in self.figures)]

    def __repr__(self) -> str:
        return f"<Risk: {self.answer}>"

    def __add__(self, other: Self) -> Self:
        """The risk that either region fails. Figures that belong to one region alone are left out."""
        if not isinstance(other, Risk):
            return NotImplemented
        if self.assessment != other.assessment or not self.subject.is_same_part(other.subject):
            raise InputError("Risks add only for one kind of assessment on one model; add their hazards instead.")
        provenance = Provenance()
        provenance.absorb(self.provenance)
        provenance.absorb(other.provenance)
        pairs = (self.volume, other.volume), (self.surface, other.surface)
        if any(one and another and one.overlaps(another) for one, another in pairs):
            provenance.warn("The added risks overlap, so some elements or faces count twice.")
        volume, surface = (one + another if one and another else one or another for one, another in pairs)
        return replace(
            self,
            provenance=provenance,
            volume=volume,
            surface=surface,
            hazard_figures=summed(self.hazard_figures, other.hazard_figures),
            trend=self.trend + other.trend if self.trend and other.trend else None,
            interrupted=self.interrupted or other.interrupted,
            attachments=(other if other.attachments and other.hazard > self.hazard else self).attachments,
            by_set={},
            drawn=self.drawn + other.drawn,
        )

    def __radd__(self, zero: int) -> Self:
        """So that `sum` works."""
        return self if zero == 0 else NotImplemented

    @property
    def warnings(self) -> list[str]:
        return self.provenance.warnings

    @property
    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        values = {figure.key: figure.value for figure in self.figures}
        values |= {"sets": self.sets} if self.by_set else {}
        return values | {"hot_spots": [asdict(spot) for spot in self.hot_spots], "warnings": self.warnings}

    @property
    def sets(self) -> dict[str, dict[str, Any]]:
        """Where each set has its own material: its `hazard`, its `share` of the whole, and its other figures."""
        return sets_summary(self.by_set)

    @property
    def shown_figures(self) -> list[Figure]:
        """The rows of the terminal's and the report's table."""
        return self.figures + set_rows(self.by_set)

    @property
    def hot_spots(self) -> list[HotSpot]:
        """The separate regions that hold the risk, the largest share first."""
        conditions_at = self._main_map.conditions_at
        return [replace(spot, conditions=conditions_at(*place)) for place, spot in self._hot_cells.items()]

    @property
    def curve(self) -> dict[str, np.ndarray]:
        """The failure probability against the load factor or the cycles, as columns."""
        return self._curve.columns

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write what the file's ending asks for: the risk mesh, the .html report, or the curve as a table or plot."""
        path = Path(path).expanduser()
        check_output(
            path, [*dict.fromkeys(ending for each in ENDINGS.values() for ending in each)], self.provenance.files
        )
        progress.report(f"Writing {path.name}")
        ending = path.suffix.lower()
        if ending in MESH_WRITERS:
            MESH_WRITERS[ending](path, self.dataset())
        elif ending in ENDINGS["report"]:
            from fepost.writers.report import write_report

            write_report(path, self._report())
        elif ending == ".csv":
            write_csv(path, self.curve)
        else:
            save_figure(path, draw(self._curve))

    def save_output(self, option: str, path: Path) -> None:
        """Write the file that one of the options in `ENDINGS` names."""
        self.save(path)

    def further_pictures(self) -> list[tuple[str, Any]]:
        """An assessment's additions to the report: captions, and figures."""
        return []

    def to_pyvista(self) -> Any:
        """The risk mesh, as `save` writes it."""
        import pyvista

        return pyvista.UnstructuredGrid(to_vtk(self.dataset()), deep=True)

    @cached_property
    def figures(self) -> list[Figure]:
        copies, main = self.subject.copies, self._main_map
        hazards = [total(each.hazards) * copies for each in (self.volume, self.surface) if each]
        figures = [
            Figure("failure_probability", f"{self.event.capitalize()} probability", float(probability(sum(hazards)))),
            Figure("hazard", "Hazard", sum(hazards)),
            *self.hazard_figures,
        ]
        others = [*(self.trend.figures() if self.trend else ()), *main.figures]
        if self.drawn:
            figures += parameter_figures([region() for region in self.drawn], figures + others)
        figures += others
        if self.volume and self.surface:
            figures += [
                Figure("volume_hazard", "Hazard of the volume", hazards[0]),
                Figure("surface_hazard", "Hazard of the surface", hazards[1]),
                Figure("surface_size", "Assessed surface", total(self.surface.sizes) * copies, "mm²"),
            ]
        size = Figure("size", "Assessed size", total(main.sizes) * copies, "mm³" if self.volume else "mm²")
        return [*figures, size]

    @property
    def answer(self) -> str:
        """The result in one sentence."""
        circumstance = self.circumstance.format_map({figure.key: figure.text for figure in self.figures})
        words = f"The {self.event} probability of {self.subject.name} is {self.figures[0].text} {circumstance}"
        return words.rstrip() + " (interrupted)" * self.interrupted + "."

    @property
    def mesh_range(self) -> str:
        """What a converged mesh is expected to give, in one sentence; empty where the assessment does not say."""
        values = {figure.key: figure.value for figure in self.figures}
        if not (upper := values.get("mesh_hazard_upper")):
            return ""
        low, high = (chance(probability(end), 2) for end in (values["mesh_hazard_lower"], upper))
        amount = f"{low} or more, without a limit" if upper == np.inf else low if low == high else f"{low} to {high}"
        return f"A converged mesh is expected to give {amount}."

    def explained(self, conditions_at: Callable[[int, int], dict[str, Any]]) -> Self:
        """With more on each hot spot, from a function of its element and its node."""
        main = replace(self._main_map, conditions={cell: conditions_at(cell, node) for cell, node in self._hot_cells})
        return replace(self, volume=main) if self.volume else replace(self, surface=main)

    def dataset(self) -> Dataset:
        """The content of the risk file."""
        main, dataset = self._main_map, dataset_of(self.subject.mesh, self.subject.fields)
        cells = self._cell_hazards | {"failure_probability": probability(self._cell_hazards["hazard"])}
        cells, nodes = cells | main.cell_arrays, dict(main.node_arrays)
        if self.volume and self.surface:
            cells["surface_hazard"] = self.surface.hazards
            nodes["surface_hazard_density"] = self.surface.node_arrays["hazard_density"]
        if (spots := joined_spots(self.volume, self.surface)) is not None:
            nodes["advised_size"] = advised_sizes(self.subject.mesh, self.subject.length, spots)
        dataset.cell_fields |= {name: Field(values, "cell") for name, values in cells.items()}
        dataset.node_fields |= {name: Field(values, "node") for name, values in nodes.items()}
        lines = [self.options.get("title"), self.answer, self.mesh_range, *report.further_answers(self.shown_figures)]
        dataset.notes |= {
            "fepost_version": __version__,
            "fepost_format": RISK_FILE_VERSION,
            "fepost_assessment": self.assessment,
            "fepost_domain": "volume" if self.volume else "surface",
            "fepost_answer": "\n".join(filter(None, lines)),
            "fepost_options": strict_json(self.options),
            "fepost_summary": strict_json(self.summary),
        }
        dataset.notes |= {figure.key: figure.value for figure in self.figures if isinstance(figure.value, float)}
        return dataset

    def _repr_html_(self) -> str:
        from fepost.writers.report import card

        return card(self._report_head())

    @property
    def _main_map(self) -> HazardMap:
        main = self.volume or self.surface
        assert main is not None
        return main

    @cached_property
    def _cell_hazards(self) -> dict[str, np.ndarray]:
        main = self._main_map
        hazard = main.hazards + self.surface.hazards if self.volume and self.surface else main.hazards
        return {"hazard": hazard, "hazard_density": per_size(hazard, main.sizes)}

    @cached_property
    def _hot_cells(self) -> dict[tuple[int, int], HotSpot]:
        cells, nodes = self._cell_hazards, self._main_map.node_arrays["hazard_density"]
        return hot_spots(self.subject.mesh, cells["hazard"], cells["hazard_density"], nodes, self.subject.length)

    @cached_property
    def _curve(self) -> Curve:
        if self.trend is None:
            raise InputError(f"The assessment '{self.assessment}' has no curve.")
        curve = report.annotated(self.trend.curve(), self.figures, self.options)
        return with_band(curve, [region() for region in self.drawn], self.hazard) if self.drawn else curve

    def _report_head(self) -> "Report":
        from fepost.writers.report import Report

        title = self.options.get("title") or f"Risk assessment of {self.subject.name}"
        answer = f"{self.answer} {self.mesh_range}".rstrip()
        return Report(title, answer, self.shown_figures, hot_spot_table(self.hot_spots), self.warnings)

    def _report(self) -> "Report":
        from fepost.results import inputs
        from fepost.writers.contours import risk_map

        drawn, provenance = risk_map(self.dataset()), self.provenance
        assessed = np.any([each.sizes > 0 for each in (self.volume, self.surface) if each], axis=0)
        facts = inputs.mesh_facts(drawn.mesh, drawn.length, drawn.is_axisymmetric, assessed)
        return replace(
            self._report_head(),
            purpose=provenance.purpose,
            further_answers=report.further_answers(self.figures, is_brief=True),
            facts=facts + inputs.material_facts(provenance),
            method=report.method(self.volume is not None, self.surface is not None, self.figures),
            pictures=report.map_pictures(drawn)
            + ([report.curve_picture(self._curve)] if self.trend else [])
            + self.further_pictures(),
            sources=inputs.sources(provenance),
            listings=inputs.listings(provenance),
            command=provenance.command,
            is_from_memory=provenance.is_from_memory,
            files=provenance.files,
        )
