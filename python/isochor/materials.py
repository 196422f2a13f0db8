"""Materials, and the voxels or elements that each fills."""
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from .parameters import Entries, merged, name_key, value_text

# A number selects that value of the image or that id of the mesh, and a pair the closed range between its
# ends. A text is the material's name.
MaterialKey = int | float | tuple[float, float] | str

# The keys are of the type MaterialKey. If this said so, type checkers would reject a dict[int, ...].
Materials = Mapping[Any, Entries]

VOID: Entries = MappingProxyType({"Void": True})


def isotropic(young_modulus: float | str, poisson_ratio: float | str, **entries: Any) -> Entries:
    """An isotropic material. A text is an expression, and `entries` are further ones, such as `density`."""
    return {"Young modulus": young_modulus, "Poisson ratio": poisson_ratio, **entries}


def material_name(key: MaterialKey) -> str:
    """The name of a material in the summary, which for a number or a range is also what it selects."""
    if isinstance(key, str):
        return key
    return " to ".join(value_text(end + 0) for end in (key if isinstance(key, tuple) else [key]))


def material_section(materials: Materials, on_mesh: bool) -> Entries:
    """On a mesh, the name of one of several materials also selects the file's group of that name."""
    section = {}
    for key, entries in materials.items():
        name = material_name(key)
        selects_itself = any(name_key(entry) in ("region", "materialids") for entry in entries)
        if not isinstance(key, str) or on_mesh and len(materials) > 1 and not selects_itself:
            entries = merged({"Material ids" if on_mesh else "Image values": name}, entries)
        section[name] = entries
    return section
