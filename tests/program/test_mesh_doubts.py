"""Whatever in a mesh file would change the answer is used, or else named in a warning."""
import pytest
from pytest import approx
from test_meshes import CASE, STRIP, settings

PULL = """
subsection Mesh
  set File        = pair.inp
  set Refinements = 1
end
subsection Materials
  subsection body
    set Young modulus = 1000
    set Poisson ratio = 0
  end
end
subsection Boundary conditions
  subsection left
    set Sides        = x min
    set Displacement = 0
  end
  subsection right
    set Boundary ids = right
    set Displacement = 0.002; 0
  end
end
"""


def two_squares(x=1.0, y=0.0, more=""):
    """The unit square, and another with nodes of its own whose lower left corner is (x, y)."""
    corners = [(a + i, b + j) for a, b in [(0, 0), (x, y)] for i, j in [(0, 0), (1, 0), (1, 1), (0, 1)]]
    nodes = "".join(f"{n}, {a}, {b}\n" for n, (a, b) in enumerate(corners, 1))
    return f"*Node\n{nodes}*Element, type=CPS4\n1, 1, 2, 3, 4\n2, 5, 6, 7, 8\n*Nset, nset=right\n6, 7\n{more}"


def expect_warning(run, words):
    assert [words in warning for warning in run["warnings"]] == ([True] if words else []), run["warnings"]


@pytest.mark.parametrize("corner, join, force, words", [
    ((1, 0), "", 0, "Set Mesh/Join = true"),
    ((1, 0), "false", 0, ""),
    ((1, 0), "true", 1, ""),
    ((1 + 1e-6, 1e-6), "true", 1, ""),
    ((1.02, 0.3), "true", 0, "cannot merge"),
    ((0.7, 0.3), "", 0, "overlap"),
    ((1.2, 0), "", 0, ""),
])
def test_pieces_that_touch(isochor, corner, join, force, words):
    isochor.write(two_squares(*corner), "pair.inp")
    run = isochor(PULL, *settings(f"Mesh/Join={join}")).last
    assert run["boundaries"]["right"]["force"][0] == approx(force, abs=1e-4)
    expect_warning(run, words)


def test_join_needs_a_file(isochor):
    outcome = isochor(PULL, *settings("Mesh/File=", "Mesh/Join=true"))
    assert outcome.status == 2 and "Mesh/Join: this needs a Mesh/File" in outcome.stderr


@pytest.mark.parametrize("more, words", [
    ("*Nset, nset=unused\n1, 99\n", ""),
    ("*Nset, nset=right\n99\n", "lists node 99"),
    ("*Nset, nset=right\n1\n", "1 node with no whole face"),
    ("*Nset, nset=right\n2, 3\n", "1 face inside the body"),
    ("*Equation\n", "*EQUATION"),
    ("*Elset, elset=a\n1, 2\n*Solid Section, elset=a, material=m\n", "set Plane = stress"),
])
def test_only_what_concerns_the_run_gets_a_warning(isochor, more, words):
    isochor.write(two_squares(more=more), "pair.inp")
    expect_warning(isochor(PULL, *settings("Mesh/Join=true")).last, words)


def test_a_set_without_a_face_is_not_called_unknown(isochor):
    isochor.write(two_squares(more="*Nset, nset=tip\n7\n"), "pair.inp")
    outcome = isochor(PULL, *settings("Boundary conditions/right/Boundary ids=tip"))
    assert outcome.status == 2 and '"tip" selects nothing: it has 1 node' in outcome.stderr


def test_gmsh_groups_name_what_they_lose(isochor):
    isochor.write(STRIP.replace("2 1 2 2 2 2 5", "2 1 2 1 2 2 5"), "strip.msh")
    expect_warning(isochor(CASE).last, "1 face inside the body or off it, at (1, 0.5)")
    isochor.write(STRIP.replace("2 1 2 2 2 2 5", "2 15 2 2 2 5").replace('1 2 "seam"', '0 2 "loaded end"'),
                  "strip.msh")
    expect_warning(isochor(CASE).last, "1 point without area, at (1, 1)")


def test_numbers_that_save_all_may_have_changed_get_a_warning(isochor):
    elements = "$Elements\n3\n1 1 2 0 1 3 6\n2 3 2 0 1 1 2 5 4\n3 3 2 0 1 2 5 6 3\n$EndElements\n"
    named = STRIP[:STRIP.index("$Elements")] + elements
    isochor.write(named, "strip.msh")
    outcome = isochor(CASE)
    assert outcome.status == 2 and "SaveAll" in outcome.stdout
    isochor.write(named.replace("PhysicalNames", "Comments"), "strip.msh")
    numbered = settings("Materials/soft/Material ids=", "Boundary conditions/end/Boundary ids=1")
    expect_warning(isochor(CASE, *numbered).last, "SaveAll")
