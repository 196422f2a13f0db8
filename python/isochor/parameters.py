"""From nested dictionaries to the text of a parameter file."""
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

Entries = Mapping[str, Any]

# The entries whose components are expressions. These may hold commas, so semicolons separate them.
SEMICOLON_LISTS = {"displacement", "traction", "bodyforce", "stress", "eigenstrain", "thermalexpansion",
                   "force", "moment", "rotation", "spring"}


def name_key(name: str) -> str:
    """What all spellings of an entry or a section share, such as `young_modulus` and `Young modulus`."""
    return re.sub(r"[\s_-]", "", name).lower()


def merged(defaults: Entries, entries: Entries) -> dict[str, Any]:
    """`defaults` with `entries` in their place, section by section."""
    result = dict(defaults)
    spellings = {name_key(name): name for name in defaults}
    for name, value in entries.items():
        name = name if name in defaults else spellings.get(name_key(name), name)
        are_sections = isinstance(value, Mapping) and isinstance(result.get(name), Mapping)
        result[name] = merged(result[name], value) if are_sections else value
    return result


def is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def value_text(value: Any, separator: str = ", ") -> str:
    """A value as the parameter file spells it. `None` is a free component, and a matrix goes by rows."""
    if value is None:
        return "free"
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, os.PathLike):
        return f'"{os.path.abspath(value)}"'
    if isinstance(value, np.generic) or isinstance(value, np.ndarray) and value.ndim == 0:
        return value_text(value.item())
    if not is_list(value):
        return str(value)
    inner = separator if separator == "; " else ", "
    return ("; " if any(map(is_list, value)) else separator).join(value_text(item, inner) for item in value)


def line(text: str) -> str:
    if "\n" in text or "\r" in text or text.rstrip().endswith("\\"):
        raise ValueError(f"a name or a value must be one line that does not end in a backslash: {text!r}")
    return text.replace("#", "\\#") + "\n"


def parameter_text(entries: Entries) -> str:
    """Each dictionary within `entries` becomes a subsection. An entry that is `None` keeps its default."""
    text = ""
    for name, value in entries.items():
        if isinstance(value, Mapping):
            body = "".join(f"  {row}\n" for row in parameter_text(value).split("\n")[:-1])
            text += line(f"subsection {name}") + body + "end\n"
        elif value is not None:
            separator = "; " if name_key(name) in SEMICOLON_LISTS else ", "
            text += line(f"set {name} = {value_text(value, separator)}")
    return text
