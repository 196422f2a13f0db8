#include "isochor/io/output/field_files.h"

#include "isochor/base/vectors.h"
#include "isochor/io/output/compressed_array.h"
#include "isochor/io/output/solid_mesh.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <limits>

namespace isochor {

namespace {

/// This is the appended data of a file that is being written.
struct AppendedData {
  OutputFile &file;
  std::size_t position; ///< where its first byte lies in the file
  std::vector<std::uint64_t> starts{};
};

/// Appends one array with `components` values for each point of `selection`. `fill(j, k, values)` gives
/// the values of a whole row as `Source`; those selected are stored as `Stored`.
template <typename Stored, typename Source, typename Fill>
void append_array(AppendedData &data, const LatticeSelection &selection, int components, const Fill &fill) {
  const auto width = static_cast<std::size_t>(components);
  data.starts.push_back(data.file.size() - data.position);
  CompressedArray array(data.file, static_cast<std::uint64_t>(selection.count()) * width * sizeof(Stored));

  const auto length = static_cast<std::size_t>(selection.box().extent(0));
  std::vector<Source> values(length * width);
  std::vector<Stored> packed(length * width);
  for_each_row(selection.box(), [&](const Index &first) {
    fill(first[1], first[2], values.data());
    const std::uint8_t *selected = selection.row(first[1], first[2]);
    std::size_t count = 0;
    for (std::size_t begin = 0; begin < length;) {
      const auto end = static_cast<std::size_t>(std::find(selected + begin, selected + length, 0) - selected);
      for (std::size_t v = begin * width; v < end * width; ++v)
        packed[count++] = static_cast<Stored>(values[v]);
      begin = end + 1;
    }
    array.write(packed.data(), count * sizeof(Stored));
  });
  array.finish();
}

void append_fields(AppendedData &data, const LatticeSelection &selection,
                   const std::vector<FieldArray> &arrays) {
  for (const FieldArray &array : arrays)
    if (array.integer)
      append_array<std::int32_t, double>(data, selection, array.components, array.row);
    else
      append_array<float, double>(data, selection, array.components, array.row);
}

template <typename Real>
void append_points(AppendedData &data, const FieldTile &tile, const SolidMesh &mesh) {
  append_array<Real, double>(data, mesh.vertices, 3, [&](int j, int k, double *values) {
    for (const double x : tile.nodes[0]) {
      Point point{x, tile.nodes[1][j], tile.dim == 3 ? tile.nodes[2][k] : 0};
      if (tile.placement)
        point = tile.placement->shift + tile.placement->turn * point;
      values = std::copy(point.begin(), point.end(), values);
    }
  });
}

template <typename Integer>
void append_cells(AppendedData &data, const FieldTile &tile, const SolidMesh &mesh) {
  const int dim = tile.dim;
  // A mirrored cell would be inside out, unless its corners are mirrored too.
  const int mirror = tile.placement && determinant(tile.placement->turn) < 0 ? 1 : 0;
  const int corners = 1 << dim;
  const int length = mesh.cells.box().extent(0);

  append_array<Integer, Integer>(data, mesh.cells, corners, [&](int j, int k, Integer *values) {
    constexpr std::array<int, 8> vtk_position{0, 1, 3, 2, 4, 5, 7, 6}; // VTK goes round each face
    for (int q = 0; q < corners; q += 2) {
      const Index line = Index{0, j, k} + corner_offset(q);
      const std::uint8_t *used = mesh.vertices.row(line[1], line[2]);
      auto vertex = static_cast<Integer>(mesh.vertices.row_start(line[1], line[2]));
      Integer *cell = values;
      for (int i = 0; i < length; ++i, cell += corners) {
        cell[vtk_position[q ^ mirror]] = vertex;
        vertex += used[i] != 0 ? 1 : 0;
        cell[vtk_position[(q + 1) ^ mirror]] = vertex;
      }
    }
  });

  append_array<Integer, Integer>(data, mesh.cells, 1, [&](int j, int k, Integer *values) {
    const std::uint8_t *solid = mesh.cells.row(j, k);
    auto end = static_cast<Integer>(mesh.cells.row_start(j, k) * corners);
    for (int i = 0; i < length; ++i) {
      end += solid[i] != 0 ? corners : 0;
      values[i] = end;
    }
  });

  constexpr std::uint8_t vtk_quad = 9;
  constexpr std::uint8_t vtk_hexahedron = 12;
  append_array<std::uint8_t, std::uint8_t>(data, mesh.cells, 1, [&](int, int, std::uint8_t *values) {
    std::fill_n(values, length, dim == 3 ? vtk_hexahedron : vtk_quad);
  });
}

template <typename Stored, typename Source>
void append_whole(AppendedData &data, const Source *values, std::size_t count) {
  const std::vector<Stored> packed(values, values + count);
  data.starts.push_back(data.file.size() - data.position);
  CompressedArray array(data.file, count * sizeof(Stored));
  array.write(packed.data(), count * sizeof(Stored));
  array.finish();
}

/// Writes a file whose data `append` gives, in the order that vtu_header() states.
void write_with_data(const std::filesystem::path &path, const TileArrays &tile, VtuLayout layout,
                     const std::function<void(AppendedData &)> &append) {
  OutputFile file(path);
  file.write(vtu_header(tile, layout));
  AppendedData data{file, file.size()};
  append(data);
  file.write(vtu_footer());
  layout.starts = data.starts;
  const std::string header = vtu_header(tile, layout);
  assert(header.size() == data.position);
  file.overwrite(0, header.data(), header.size());
  file.close();
}

} // namespace

PointPrecision needed_precision(const FieldTile &tile) {
  using Float = std::numeric_limits<float>;
  // After a placement, each coordinate may be as large as the whole distance from the origin.
  double reach = 0;
  if (tile.placement && !tile.nodes[0].empty())
    for (int q = 0; q < (1 << tile.dim); ++q) {
      Point corner{};
      for (int j = 0; j < tile.dim; ++j)
        corner[j] = corner_offset(q)[j] == 0 ? tile.nodes[j].front() : tile.nodes[j].back();
      reach = std::max(reach, norm(tile.placement->shift + tile.placement->turn * corner));
    }
  for (const std::vector<double> &nodes : tile.nodes)
    for (std::size_t i = 1; i < nodes.size(); ++i) {
      const double size = std::max({std::abs(nodes[i - 1]), std::abs(nodes[i]), reach});
      const double rounding = std::max<double>(size * Float::epsilon() / 2, Float::min());
      if (size > Float::max() || rounding > 1e-3 * (nodes[i] - nodes[i - 1]))
        return PointPrecision::float64;
    }
  return PointPrecision::float32;
}

void write_vtu(const std::filesystem::path &path, const FieldTile &tile, PointPrecision precision) {
  const SolidMesh mesh(tile);
  const bool wide_indices = (mesh.cells.count() << tile.dim) > std::numeric_limits<std::int32_t>::max();

  write_with_data(path, tile, {mesh.vertices.count(), mesh.cells.count(), precision, wide_indices},
                  [&](AppendedData &data) {
                    append_fields(data, mesh.vertices, tile.vertex_arrays);
                    append_fields(data, mesh.cells, tile.cell_arrays);
                    if (precision == PointPrecision::float64)
                      append_points<double>(data, tile, mesh);
                    else
                      append_points<float>(data, tile, mesh);
                    if (wide_indices)
                      append_cells<std::int64_t>(data, tile, mesh);
                    else
                      append_cells<std::int32_t>(data, tile, mesh);
                  });
}

void write_vtu(const std::filesystem::path &path, const TetrahedronTile &tile) {
  constexpr std::uint8_t vtk_quadratic_tetrahedron = 24;
  constexpr std::int32_t nodes = 10;
  const std::size_t cells = tile.connectivity.size() / nodes;
  const VtuLayout layout{static_cast<std::int64_t>(tile.points.size()), static_cast<std::int64_t>(cells),
                         PointPrecision::float64};
  write_with_data(path, tile, layout, [&](AppendedData &data) {
    for (const auto &[arrays, places] :
         {std::pair(&tile.vertex_arrays, tile.points.size()), std::pair(&tile.cell_arrays, cells)})
      for (const FieldArray &array : *arrays) {
        std::vector<double> values(places * array.components);
        array.row(0, 0, values.data());
        (array.integer ? append_whole<std::int32_t, double>
                       : append_whole<float, double>)(data, values.data(), values.size());
      }
    std::vector<double> coordinates;
    for (const Point &point : tile.points)
      coordinates.insert(coordinates.end(), point.begin(), point.end());
    append_whole<double>(data, coordinates.data(), coordinates.size());
    append_whole<std::int32_t>(data, tile.connectivity.data(), tile.connectivity.size());
    std::vector<std::int32_t> ends(cells);
    std::generate(ends.begin(), ends.end(), [end = 0]() mutable { return end += nodes; });
    append_whole<std::int32_t>(data, ends.data(), cells);
    append_whole<std::uint8_t>(data, std::vector(cells, vtk_quadratic_tetrahedron).data(), cells);
  });
}

} // namespace isochor
