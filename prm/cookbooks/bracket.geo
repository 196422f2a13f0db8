// A bracket with a fillet and a hole, in mm. It makes bracket.msh:
//     gmsh -3 bracket.geo
// For a finer mesh, add -setnumber h 3.

SetFactory("OpenCASCADE");
Mesh.ElementOrder = 2;
Mesh.MshFileVersion = 2.2;
DefineConstant[h = 7];
Box(1) = {0, 0, 0, 60, 30, 50};
Box(2) = {8, -1, -10, 70, 32, 52};
Fillet{2}{Curve In BoundingBox{7, -2, 41, 9, 32, 43}}{5}
Cylinder(3) = {42, 15, 40, 0, 0, 12, 6};
BooleanDifference(4) = {Volume{1}; Delete;}{Volume{2, 3}; Delete;};
Physical Volume("bracket") = {4};
Physical Surface("hole") = Surface In BoundingBox{35, 8, 41, 49, 22, 51};
Mesh.MeshSizeMax = h;
Mesh.MinimumElementsPerTwoPi = 12;
Mesh.MeshSizeFromCurvature = 1;
