#pragma once

#include "file_fixture.h"

#include "isochor/base/vectors.h"
#include "isochor/io/mesh_file.h"
#include "isochor/triangulation/coarse_mesh.h"

#include <cmath>
#include <map>

namespace isochor::test {

/// The signed measure of a multilinear cell, by a Gauss rule that is exact for it.
inline double cell_volume(const triangulation::CoarseMesh &mesh, const triangulation::CoarseCell &cell,
                          int dim) {
  double volume = 0;
  for (int g = 0; g < 1 << dim; ++g) {
    Tensor tangents{{{}, {}, {0, 0, dim == 2 ? 1.0 : 0.0}}};
    for (int q = 0; q < 1 << dim; ++q)
      for (int j = 0; j < dim; ++j) {
        double weight = (q >> j & 1) != 0 ? 1 : -1;
        for (int k = 0; k < dim; ++k)
          weight *= k == j ? 1 : 0.5 + (((q ^ g) >> k & 1) == 0 ? 0.5 : -0.5) / std::sqrt(3);
        for (int i = 0; i < 3; ++i)
          tangents[j][i] += weight * mesh.vertices[cell.vertices[q]][i];
      }
    for (int i = 0; i < 3; ++i)
      volume += cross(tangents[0], tangents[1])[i] * tangents[2][i] / (1 << dim);
  }
  return volume;
}

/// The measure of an edge or of a plane, convex quadrilateral, whose four triangles cover it twice.
inline double face_area(const triangulation::CoarseMesh &mesh, const triangulation::CoarseFace &face) {
  const auto edge = [&](int a, int b) {
    return mesh.vertices[face.vertices[a % 4]] - mesh.vertices[face.vertices[b % 4]];
  };
  if (face.vertices.size() == 2)
    return norm(edge(0, 1));
  double area = 0;
  for (int k = 0; k < 4; ++k)
    area += norm(cross(edge(k, k + 1), edge(k, k + 2))) / 4;
  return area;
}

/// The measure of the mesh and of each group, as in "2 | 5 rubber=1 | 7=0.5" with the faces last.
inline std::string measures(const ElementMesh &mesh) {
  const triangulation::CoarseMesh coarse = triangulation::make_coarse_mesh(mesh);
  std::vector<double> volumes(mesh.elements.size());
  std::vector<double> areas(mesh.faces.size());
  double total = 0;
  for (const triangulation::CoarseCell &cell : coarse.cells) {
    volumes[cell.element] += cell_volume(coarse, cell, mesh.dim);
    total += cell_volume(coarse, cell, mesh.dim);
  }
  for (const triangulation::CoarseFace &face : coarse.faces)
    areas[face.face] += face_area(coarse, face);
  const auto list = [](const std::vector<MeshGroup> &groups, const std::vector<double> &sizes) {
    std::map<std::string, double> sums;
    for (const MeshGroup &group : groups)
      for (const int member : group.members)
        sums[(group.number ? " " + std::to_string(*group.number) : "") +
             (group.name.empty() ? "" : " " + group.name)] += sizes[member];
    std::string text = " |";
    for (const auto &[label, sum] : sums)
      text += label + "=" + describe(sum);
    return text;
  };
  return describe(total) + list(mesh.element_groups, volumes) + list(mesh.face_groups, areas);
}

/// Expects as many `messages` as `parts`, each of which holds its part.
inline void expect_messages(const std::vector<std::string> &messages, const std::vector<std::string> &parts) {
  ASSERT_EQ(messages.size(), parts.size()) << testing::PrintToString(messages);
  for (std::size_t k = 0; k < parts.size(); ++k)
    EXPECT_TRUE(says(messages[k], parts[k]));
}

/// Writes mesh files and checks how they are read.
class MeshFixture : public FileFixture {
protected:
  ElementMesh read(const std::string &name, const std::string &bytes) const {
    return read_mesh(write(name, bytes));
  }

  void expect_refusal(const std::string &name, const std::string &bytes, const std::string &part) const {
    const std::string message = refusal_of([&] { read(name, bytes); });
    EXPECT_TRUE(says(message, part));
    EXPECT_EQ(message.find(path_of("")), 0) << message;
  }

  /// `text` with its first `from` replaced.
  static std::string with(std::string text, const std::string &from, const std::string &to) {
    return text.replace(text.find(from), from.size(), to);
  }
};

} // namespace isochor::test
