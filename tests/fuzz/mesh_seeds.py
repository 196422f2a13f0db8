"""Writes small meshes of each format into the folder given, for the fuzzer to start from."""

import sys
from pathlib import Path

import meshio
import numpy as np

folder = Path(sys.argv[1])
points = np.array([[x, y, z] for z in (0, 1) for y in (0, 1) for x in (0, 1, 2)], dtype=float)
meshes = {
    "plane": [("line", [[0, 3]]), ("quad", [[0, 1, 4, 3]]), ("triangle", [[1, 2, 4], [2, 5, 4]])],
    "solid": [("quad", [[0, 1, 4, 3]]), ("hexahedron", [[0, 1, 4, 3, 6, 7, 10, 9]]),
              ("wedge", [[1, 2, 4, 7, 8, 10]])],
}
for name, cells in meshes.items():
    tags = [np.full(len(block), k + 1) for k, (_, block) in enumerate(cells)]
    mesh = meshio.Mesh(points, cells, cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
                       field_data={"left side": np.array([1, 1])})
    for binary in (False, True):
        for form in ("gmsh22", "vtk42", "vtk", "vtu"):
            meshio.write(folder / f"{name}_{binary}.{form}", mesh, form, binary=binary)
        meshio.write(folder / f"{name}_{binary}.gmsh", meshio.Mesh(points, cells[-1:]), "gmsh", binary=binary)

(folder / "parts.inp").write_text("""*Part, name=P
*Node, nset=N
1, 0, 0, 0
2, 1, 0, 0
3, 0, 1, 0
4, 0, 0, 1
5, 1, 1, 1
*Element, type=C3D4, elset=E
1, 1, 2, 3, 4
2, 2, 3, 4, 5
*Nset, nset=G, generate
1, 3, 1
*Solid Section, elset=E, material=M
*End Part
*Assembly, name=A
*Instance, name=I, part=P
1, 0, 0
0, 0, 0, 0, 0, 1, 90
*End Instance
*Elset, elset=F, instance=I
1
*Surface, name=S
F, S1
I.2,
*End Assembly
""")
