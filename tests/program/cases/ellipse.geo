// NAFEMS LE1. It makes ellipse.msh: gmsh -2 ellipse.geo
Mesh.ElementOrder = 2;
Mesh.MshFileVersion = 2.2;
Mesh.MeshSizeMax = 0.4;
Point(1) = {0, 0, 0};
// A long quadratic edge would meet the plane of symmetry in a slight kink, where the stress has no limit.
Point(2) = {2, 0, 0, 0.04};  Point(3) = {3.25, 0, 0};
Point(4) = {0, 2.75, 0};  Point(5) = {0, 1, 0};
Line(1) = {2, 3};  Ellipse(2) = {3, 1, 3, 4};  Line(3) = {4, 5};  Ellipse(4) = {5, 1, 2, 2};
Curve Loop(1) = {1 : 4};  Plane Surface(1) = {1};
Physical Surface("membrane") = {1};
Physical Curve("rim") = {2};
