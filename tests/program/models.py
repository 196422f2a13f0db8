"""Parts of small models, as the nested dictionaries that program.text() takes."""
from program import ROOT, text

DATA = ROOT / "tests/program/data"

# These settings give a box each of its discretizations.
DISCRETIZATIONS = {"grid": {}, "triangulation": {"Mesh/Engine": "triangulation"},
                   "order 2": {"Discretization/Order": 2}}


def solid(young, poisson, **more):
    """In the names of further entries, `_` stands for a blank."""
    return {"Young modulus": young, "Poisson ratio": poisson,
            **{name.replace("_", " "): value for name, value in more.items()}}


def on(sides, **entries):
    return {"Sides": sides, **{name.replace("_", " "): value for name, value in entries.items()}}


def at(ids, **entries):
    return {"Boundary ids": ids, **{name.replace("_", " "): value for name, value in entries.items()}}


def model(mesh, materials, conditions, **more):
    """`mesh` is the name of a file in DATA, or the entries of the section."""
    return {"Mesh": {"File": DATA / mesh} if isinstance(mesh, str) else mesh, "Materials": materials,
            "Boundary conditions": conditions, **more}


def run(isochor, parts, settings=None, **options):
    """Solves without fields, unless the `settings` ask for some."""
    items = {"Output/Fields": "none", **(settings or {})}.items()
    return isochor(text(parts), *(word for item in items for word in ("--set", "%s=%s" % item)), **options)


def warned(result, words):
    return any(words in warning for warning in result["warnings"])


def rod(tip, file="rod.msh", **more):
    """A steel rod of length 100 and radius 10 along x, clamped at its root."""
    return model(file, {"steel": solid(210000, 0.3)},
                 {"root": at("root", Displacement=0), **more, "tip": at("tip", **tip)})
