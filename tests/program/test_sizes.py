"""A problem that is too large is refused from its counts, before any cell is made."""
import resource

import pytest

BODY = """
set Dimension = 3
subsection Materials
  subsection body
    set Young modulus = 1
    set Poisson ratio = 0.3
  end
end
subsection Boundary conditions
  subsection base
    set Sides        = all
    set Displacement = 0
  end
end
"""


@pytest.mark.parametrize("assignments", [
    ["Mesh/Generator=subdivided_hyper_cube", "Mesh/Arguments=2000 : 0 : 1 : true"],
    ["Mesh/Generator=subdivided_hyper_rectangle", "Mesh/Arguments=200, 200, 200 : 0, 0, 0 : 1, 1, 1 : true"],
    ["Mesh/Generator=cylinder_shell", "Mesh/Arguments=1 : 1 : 2 : 20000 : 20000"],
    ["Mesh/Cells=600"],
    ["Mesh/Cells=600", "Materials/pore/Void=true", "Materials/pore/Region=x < 0.3"],
])
def test_the_size_is_checked_first(isochor, assignments):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (8 << 30, 8 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (5, 5))

    outcome = isochor(BODY, *(word for text in assignments for word in ("--set", text)), preexec_fn=limit)
    assert outcome.status == 2 and "GB of memory" in outcome.stderr, outcome.stderr
