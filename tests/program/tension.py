"""A block in uniaxial tension, whose solution is affine, as the text of a parameter file."""

STRAIN = 0.01
POISSON = 0.25


def tension(dim=2, cells=4, void=False, top="top"):
    """The unit box with E = 1, stretched along y. With `void`, the quarter beyond x = 0.75 is empty."""
    def support(name, side, value):
        components = [str(value) if axis == side[0] else "free" for axis in "xyz"[:dim]]
        return (f"  subsection {name}\n    set Sides = {side}\n"
                f"    set Displacement = {'; '.join(components)}\n  end\n")

    gap = "  subsection gap\n    set Void = true\n    set Region = x > 0.75\n  end\n" if void else ""
    rollers = "".join(support(f"roller {axis}", f"{axis} min", 0) for axis in "xyz"[:dim])
    return f"""set Dimension = {dim}
subsection Mesh
  set Cells = {cells}
end
subsection Materials
  subsection solid
    set Young modulus = 1
    set Poisson ratio = {POISSON}
  end
{gap}end
subsection Boundary conditions
{rollers}{support(top, "y max", STRAIN)}end
"""


def study(entry, *values):
    """A section that repeats the case with each of the `values` of `entry`."""
    return f"""subsection Study
  subsection series
    set Entry = {entry}
    set Values = {" | ".join(map(str, values))}
  end
end
"""
