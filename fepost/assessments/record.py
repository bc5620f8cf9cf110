"""What an assessment's report says of how it was called: its options, its fields and the command that repeats it."""

import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fepost.assessments import ASSESSMENTS
from fepost.options import Options, as_typed, flag, option_names, unit_of
from fepost.part.provenance import Provenance
from fepost.results.risk import ENDINGS
from fepost.writers.summary import Parameter

_REMARKS = re.compile(r" (Default: |Repeatable\.).*")


def settings(options: Options, provenance: Provenance, model_name: str, size_unit: str) -> list[Parameter]:
    """The options and the fields that were used, each with where it came from."""
    rows, fields = [], type(options).model_fields
    for name in option_names(type(options)):
        value, field = getattr(options, name), fields[name]
        source = "given" if name in options.model_fields_set else "default"
        if source == "default":
            value, source = provenance.resolved.get(name, (value, source))
        if value is not None and value != [] and name not in (*ENDINGS, "title"):
            unit = unit_of(field).replace("mm³ or mm²", size_unit)
            meaning = _REMARKS.sub("", field.description or "").replace("`", "")
            text = "; ".join(_words(value)) if isinstance(value, list | dict) else as_typed(value)
            rows.append(Parameter(name, text, unit, source, meaning))
    return rows + [Parameter(f"{quantity} field", name, "", model_name) for quantity, name in provenance.fields.items()]


def command(assessment: str, results: Sequence[Path | str], options: Options) -> str:
    """For a POSIX shell, however the assessment was called. It is empty for one that has no command."""
    if assessment not in ASSESSMENTS:
        return ""
    words = ["fepost", assessment, *map(str, results)]
    for name in option_names(type(options)):
        value = getattr(options, name)
        if name not in options.model_fields_set or value is None:
            continue
        if isinstance(value, bool):
            if value != type(options).model_fields[name].default:
                words.append(flag(name if value else f"no_{name}"))
            continue
        for word in _words(value):
            words += [f"{flag(name)}={word}"] if word.startswith("-") else [flag(name), word]
    return shlex.join(words)


def _words(value: Any) -> list[str]:
    if isinstance(value, dict):
        return [f"{key}={as_typed(item)}" for key, item in value.items()]
    return [as_typed(item) for item in (value if isinstance(value, list) else [value])]
