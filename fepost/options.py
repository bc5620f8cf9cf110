"""Options, stated once. A field here is a keyword, a flag, a job file's key and a ParaView property."""

import os
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, create_model
from pydantic.fields import FieldInfo

from fepost.errors import InputError, suggestion


@dataclass(frozen=True)
class Unit:
    symbol: str


class Rare:
    """Marks an option that few users need."""


def about(description: str, **limits: Any) -> Any:
    return Field(description=description, **limits)


def listed(value: Any) -> Any:
    """One value will do where several may be given."""
    return list(value) if isinstance(value, list | tuple | np.ndarray | range) else [] if value is None else [value]


Names = Annotated[list[str], BeforeValidator(listed)]
NameOrFile = Annotated[str | None, BeforeValidator(lambda v: os.fspath(v) if isinstance(v, os.PathLike) else v)]


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def shared_names(cls) -> Collection[str]:
        """The options that other commands have too. They are listed last."""
        return ()


O = TypeVar("O", bound=Options)  # noqa: E741


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def unit_of(field: FieldInfo) -> str:
    return next((mark.symbol for mark in field.metadata if isinstance(mark, Unit)), "")


def choices_of(annotation: Any) -> tuple[str, ...]:
    """The words that an option takes, if it takes any."""
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return tuple(choice for inner in get_args(annotation) for choice in choices_of(inner))


def as_typed(value: Any) -> str:
    """An option's value, with all its digits."""
    if isinstance(value, list):
        return ", ".join(map(as_typed, value))
    if isinstance(value, dict):
        return ", ".join(f"{key}={as_typed(item)}" for key, item in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def is_list(annotation: Any) -> bool:
    return get_origin(annotation) is list or any(is_list(inner) for inner in get_args(annotation))


def checked(kind: type[O], given: dict[str, Any]) -> O:
    """The options, or one sentence on the first that is wrong. None stands for an option's default."""
    given = {name: value for name, value in given.items() if value is not None or name not in kind.model_fields}
    for name, value in given.items():
        if (field := kind.model_fields.get(name)) is None:
            raise InputError(f"'{name}' is not an option; {suggestion(name, kind.model_fields)}")
        if isinstance(value, np.generic):
            given[name] = value.item()
        elif isinstance(value, str):
            word = value.strip().lower().replace("_", "-").replace(" ", "-")
            given[name] = next((choice for choice in choices_of(field.annotation) if choice.lower() == word), value)
        if isinstance(value, bool) and bool not in (field.annotation, *get_args(field.annotation)):
            raise InputError(f"{flag(name)} cannot be {str(value).lower()}. {field.description}")
    try:
        return kind(**given)
    except ValidationError as error:
        faults = error.errors()
    name = str(faults[0]["loc"][0]) if faults[0]["loc"] else ""
    if faults[0]["type"] == "missing":
        raise InputError(f"{flag(name)} is needed. {kind.model_fields[name].description}")
    causes = [
        fault["msg"].removeprefix("Value error, ") for fault in faults if fault["loc"][:1] == faults[0]["loc"][:1]
    ]
    cause = " or ".join(
        dict.fromkeys(cause.removeprefix("Input should be ").partition(", unable")[0] for cause in causes)
    )
    if not name:
        raise InputError(cause)
    verb = "it must be " if causes[0].startswith("Input should be") else ""
    stop = "" if cause.endswith((".", "?")) else "."
    raise InputError(f"{flag(name)} cannot be {given[name]!r}: {verb}{cause}{stop}")


def option_names(kind: type[Options]) -> list[str]:
    """The command's own options first."""
    return sorted(kind.model_fields, key=set(kind.shared_names()).__contains__)


def borrowed(kind: type[Options], names: Collection[str]) -> Any:
    """A base class with some of another's options."""
    fields: Any = {name: (field.annotation, field) for name, field in kind.model_fields.items() if name in names}
    return create_model(f"From{kind.__name__}", __base__=Options, **fields)


def spelled_as_keywords(text: str, kind: type[Options]) -> str:
    """With load_ratio for --load-ratio, and plasticity='none' for --plasticity none. Other programs' flags stay."""

    def keyword(match: re.Match[str]) -> str:
        name, rest = match[1].replace("-", "_"), match[2] or ""
        if name not in kind.model_fields:
            return match[0]
        if rest.strip() in choices_of(kind.model_fields[name].annotation):
            return f"`{name}={rest.strip()!r}`"
        return f"`{name}={rest.strip()}`" if re.fullmatch(r" -?\d+", rest) and name != "frames" else f"`{name}`{rest}"

    return re.sub(r"(?<![\w/\\'.-])--([a-z]+(?:-[a-z]+)*)( (?!--)[\w-]+)?", keyword, text)


@contextmanager
def naming_keywords(kind: type[Options]) -> Iterator[None]:
    """Errors name flags, which a Python user knows as keywords."""
    try:
        yield
    except InputError as error:
        error.args = (spelled_as_keywords(str(error), kind),)
        raise
