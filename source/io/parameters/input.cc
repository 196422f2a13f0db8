#include "isochor/io/input.h"

#include "isochor/io/image_file.h"
#include "isochor/io/mesh_file.h"
#include "isochor/io/parameters/sources.h"
#include "isochor/triangulation/generator.h"

#include <cerrno>
#include <filesystem>
#include <fstream>

namespace isochor {
namespace {

std::string read_file(const std::string &path, const Origin &where) {
  const auto failure = [&](const std::string &cause) {
    return InputError(where, "cannot read the parameter file " + path + ": " + cause);
  };
  std::error_code error;
  // Every rank reads the file, so a pipe would not do.
  if (!std::filesystem::is_regular_file(path, error))
    throw failure(error ? error.message() : "it is not a regular file");
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  if (error)
    throw failure(error.message());
  std::ifstream stream(path, std::ios::binary);
  if (!stream)
    throw failure(std::generic_category().message(errno));
  std::string bytes(std::min<std::uintmax_t>(size, parameters::most_table_bytes + 1), '\0');
  if (!stream.read(bytes.data(), static_cast<std::streamsize>(bytes.size())))
    throw failure("it ends early");
  return bytes;
}

std::shared_ptr<const ElementMesh> open_mesh(const std::string &path, const std::optional<bool> &join) {
  return std::make_shared<const ElementMesh>(read_mesh(path, join));
}

std::string first_lines_for(const std::string &file) {
  const bool is_mesh = names_mesh(file);
  return std::string("this seems to be ") + (is_mesh ? "a mesh" : "an image") +
         ", and isochor takes a parameter file. Write one that begins like this, and give it in place of " +
         file + ":\n\n" + (is_mesh ? "subsection Mesh" : "set Dimension = 3\nsubsection Image") +
         "\n  set File = " + file + R"(
end
subsection Materials
  subsection solid
    set Young modulus = 1000
    set Poisson ratio = 0.3
  end
end
subsection Boundary conditions
  subsection foot
    set Sides        = y min
    set Displacement = 0
  end
  subsection top
    set Sides    = y max
    set Pressure = 1
  end
end)";
}

} // namespace

Input read_input(const std::string &file, const std::vector<std::string> &overrides) {
  try {
    return parameters::read_input(file, overrides,
                                  {read_file, open_image, open_mesh, triangulation::generator_bounds});
  } catch (const InputError &) {
    // A parameter file may have any name, so the name counts only once the text has failed.
    if (!std::filesystem::is_regular_file(file) || !(names_mesh(file) || names_image(file)))
      throw;
    throw InputError({file, 0, ""}, first_lines_for(file));
  }
}

} // namespace isochor
