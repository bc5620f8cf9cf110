"""Which of a frame's fields are the stress, the strain and the temperature."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from fepost.errors import InputError, find_name, some
from fepost.mesh.model import Field
from fepost.mesh.tensor_fields import component_axes, named_components, split_component
from fepost.text import squeezed

# One variable written at several positions, best first. A plain name comes before them all.
_POSITIONS = ("integrationpoints", "points", "elementnodal", "cellnodes", "nodes", "nodal", "averaged", "centroid")
_DERIVED = re.compile("princ|invariant|mises|tresca|triax|error|back|direction|deviator|^dev|hydro|^ipt[0-9]")
_UNIT = re.compile(r"[\s_]*(/ .*|[\[(]([kMG]?Pa|[pk]si|1|K)[\])])$")
_DAMASK = re.compile(r"(?:phase|homogenization)[/:].*[/:](.+)")
# DAMASK's S and P are Piola-Kirchhoff stresses, and its other strains are of parts of the deformation.
_DAMASK_NAMES = {
    r"sigma(#\d+)?": "sigma",
    "T": "t",
    r"epsilon_V\S*\(F\)": "strain",
    r"epsilon_V\S*\(F_p\)": "plasticstrain",
}
# Code_Aster puts the result's name before the field's, and the position after it.
_ASTER = re.compile(r"(.*?)_*(SIGM|SIEF|EPME|EPSI|EPSG|EPSP|TEMP)(?:_(ELNO|NOEU|ELGA|ELEM))?")
_ASTER_NAMES = {"SIGM": "stress", "SIEF": "stress", "EPME": "strain", "EPSI": "strain", "EPSG": "strain"}
_ASTER_NAMES |= {"EPSP": "plasticstrain", "TEMP": "temp"}
_ASTER_POSITIONS = (None, "ELNO", "NOEU", "ELGA", "ELEM")


@dataclass(frozen=True)
class Quantity:
    """How to recognise a field by its name. Names are matched in lower case, without punctuation."""

    title: str
    flag: str  # the option that names the field
    is_tensor: bool
    pattern: str
    aliases: tuple[str, ...] = ()  # one solver's names for the same thing, best first


STRESS = Quantity("stress", "--stress", True, r"s|sig|sigma.*|solid\d?s|.*(stress|cauchy|siefnoeu|sigmnoeu).*")
STRAIN = Quantity(
    "strain",
    "--strain",
    True,
    r"e|le|ne|eps|epto|epsilon|.*epsinoeu|(?!.*(elast|plast|therm|creep|rate|eigen|energy)).*strain.*",
    ("le", "e", "ne", "mestrain", "tostrain", "mechanicalstrain", "totalstrain"),
)
PLASTIC_STRAIN = Quantity("plastic strain", "--strain", True, r"pe|eppl|.*plasticstrain.*|strainplastic")
EQUIVALENT_PLASTIC_STRAIN = Quantity(
    "equivalent plastic strain", "", False, r"pe|peeq|pemag|epeq|eqps|.*plasticstrain.*"
)
TEMPERATURE = Quantity(
    "temperature",
    "--temperature-field",
    False,
    r"t|temp|nt|nt11|ndtemp|bfe|(nodal|metal)?temperatures?(c|k|degc)?",
    ("nt11", "nt", "ndtemp", "temp"),
)


@dataclass(frozen=True)
class Candidate:
    """A field, or separate scalars that make up a tensor."""

    name: str
    parts: dict[str, Field]

    def field(self) -> Field:
        first, *others = self.parts.values()
        if not others:
            return first
        if any(other.location != first.location or len(other.values) != len(first.values) for other in others):
            raise InputError(f"The components of '{self.name}' are not at the same places; write them alike.")
        values = np.column_stack([part.values for part in self.parts.values()])
        return replace(first, values=values, components=tuple(self.parts))


def find(fields: dict[str, Field], quantity: Quantity, name: str | None = None) -> Candidate | None:
    """The field under `name`, or else the one whose name marks it as the quantity. Several such are an error."""
    fitting = _fields_of_kind(fields, quantity.is_tensor)
    if name is not None:
        everything = {key: Candidate(key, {key: field}) for key, field in fields.items()}
        everything = (_partial_tensors(fields) if quantity.is_tensor else {}) | everything | fitting
        return everything[find_name(name, everything, "field")]
    if len(names := _best(fitting, quantity)) > 1:
        raise InputError(f"Any of {some(names)} could be the {quantity.title}; choose one with {quantity.flag}.")
    if not names and quantity is STRESS:
        for stress in _partial_tensors(fields).values():
            if _rank(stress, quantity):
                axes = component_axes(stress.field().components or [*stress.parts]) or ()
                raise InputError(
                    f"The stress '{stress.name}' has only its {some(axes)} part; write all its normal and shear "
                    "components: xx, yy, zz and xy, and for a solid also yz and xz."
                )
    return fitting[names[0]] if names else None


def candidates(fields: dict[str, Field], quantity: Quantity) -> list[str]:
    """The names of the fields that could be the quantity. Of one variable's several forms, only the best."""
    return _best(_fields_of_kind(fields, quantity.is_tensor), quantity)


def _best(fitting: dict[str, Candidate], quantity: Quantity) -> list[str]:
    ranks: dict[str, dict[str, tuple[int, int]]] = defaultdict(dict)
    for name, candidate in fitting.items():
        if ranked := _rank(candidate, quantity):
            ranks[ranked[0]][name] = ranked[1]
    return [name for group in ranks.values() for name, rank in group.items() if rank == min(group.values())]


def _rank(candidate: Candidate, quantity: Quantity) -> tuple[str, tuple[int, int]] | None:
    """The variable that the candidate is a form of, and its rank among those forms; None if it is not the quantity."""
    components = next(iter(candidate.parts.values())).components or ()
    if (aster := _ASTER.fullmatch(candidate.name)) and (aster[3] or components == ("TEMP",)):
        rank = list(_ASTER_NAMES).index(aster[2]), _ASTER_POSITIONS.index(aster[3])
        rank = rank[::-1] if quantity is STRESS else rank  # SIGM and SIEF are the same in a solid
        return (aster[1], rank) if re.fullmatch(quantity.pattern, _ASTER_NAMES[aster[2]]) else None
    variable, position = ("stress", -1) if components[:1] == ("SIXX",) else _variable_and_position(candidate.name)
    if not re.fullmatch(quantity.pattern, variable) or _DERIVED.search(variable):
        return None
    alias = quantity.aliases.index(variable) if variable in quantity.aliases else -1
    # Only Abaqus's short names come with a position; stress and stress_nodal may well differ.
    return "" if alias >= 0 else variable if len(variable) <= 2 else candidate.name, (alias, position)


@lru_cache(1024)  # each frame asks again
def _variable_and_position(name: str) -> tuple[str, int]:
    name = _UNIT.sub("", name.removesuffix(" (cell)"))
    if damask := _DAMASK.fullmatch(name):
        return next((ours for theirs, ours in _DAMASK_NAMES.items() if re.fullmatch(theirs, damask[1])), ""), -1
    bare = squeezed(name)
    for rank, position in enumerate(_POSITIONS):
        if bare.endswith(position) and bare != position:
            return bare.removesuffix(position), rank
    return bare, -1


def _fields_of_kind(fields: dict[str, Field], tensors: bool) -> dict[str, Candidate]:
    """All the tensors among the fields, or all the scalars."""
    if not tensors:
        return {name: Candidate(name, {name: field}) for name, field in fields.items() if field.width == 1}
    tensors_by_name = {
        name: Candidate(name, {name: field})
        for name, field in fields.items()
        if field.width in (4, 6, 9) or (field.width == 3 and named_components(field.components))
    }
    whole = {name.lower() for name in tensors_by_name}  # viewers often write the components beside their tensor
    for prefix, scalars in _scalars_by_prefix(fields).items():
        if len(scalars) >= 3 and named_components(list(scalars)) and prefix.lower() not in whole:
            tensors_by_name[prefix] = Candidate(prefix, scalars)
    return tensors_by_name


def _partial_tensors(fields: dict[str, Field]) -> dict[str, Candidate]:
    """The fields, and groups of scalars, that are named as components of a tensor, even if some are missing."""
    arrays = {name: {name: field} for name, field in fields.items() if component_axes(field.components)}
    scalars = {prefix: parts for prefix, parts in _scalars_by_prefix(fields).items() if component_axes(list(parts))}
    return {name: Candidate(name, parts) for name, parts in (scalars | arrays).items()}


def _scalars_by_prefix(fields: dict[str, Field]) -> dict[str, dict[str, Field]]:
    scalars: dict[str, dict[str, Field]] = defaultdict(dict)
    series = set()
    for name, field in fields.items():
        bare = name.removesuffix(" (cell)")
        if field.width == 1 and (parts := split_component(bare)):
            scalars[parts[0] + name[len(bare) :]][bare] = field
        elif field.width == 1 and (counted := re.fullmatch(r"(.*?)[\s_.:-]*(\d\d|\d_\d)", bare)):
            series.add(counted[1] + name[len(bare) :])  # beside stress_14, stress_12 is a count and no component
    return {prefix: parts for prefix, parts in scalars.items() if prefix not in series}
