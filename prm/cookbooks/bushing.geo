// A rubber bushing with hollowed ends, in mm. It makes bushing.msh:
//     gmsh -3 -order 2 bushing.geo
// The mesh is as coarse as the shape allows, and isochor's refinements follow its curved faces.

inner = 10; outer = 20;     // the radii
long = 15; short = 10;      // half the length at each

Point(1) = {inner, 0, -long};  Point(2) = {outer, 0, -short};
Point(3) = {outer, 0, short};  Point(4) = {inner, 0, long};
Point(5) = {outer, 0, -short - 12.5};  Point(6) = {outer, 0, short + 12.5};
Circle(1) = {1, 5, 2};  Line(2) = {2, 3};  Circle(3) = {3, 6, 4};  Line(4) = {4, 1};
Curve Loop(1) = {1, 2, 3, 4};  Plane Surface(1) = {1};
Transfinite Curve{1, 3} = 2;  Transfinite Curve{2, 4} = 3;
Transfinite Surface{1};  Recombine Surface{1};

section = 1;
For quarter In {0 : 3}
  part[] = Extrude {{0, 0, 1}, {0, 0, 0}, Pi / 2} { Surface{section}; Layers{3}; Recombine; };
  section = part[0];
  rubber[] += part[1];
  housing[] += part[3];
  shaft[] += part[5];
EndFor

Physical Volume("rubber") = rubber[];
Physical Surface("housing") = housing[];
Physical Surface("shaft") = shaft[];
