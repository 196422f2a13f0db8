// Feeds arbitrary bytes to the image readers, which may only succeed or throw InputError.

#include "isochor/base/error.h"
#include "isochor/io/image_file.h"

#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>

namespace {

/// A temporary folder that lasts as long as the process.
class Folder {
public:
  Folder() : path_((std::filesystem::temp_directory_path() / "isochor-fuzz-XXXXXX").string()) {
    if (mkdtemp(path_.data()) == nullptr)
      std::abort();
  }

  ~Folder() { std::filesystem::remove_all(path_); }

  const std::string &path() const { return path_; }

private:
  std::string path_;
};

/// The file name that the first bytes call for, so that ordinary images serve as seeds.
const char *file_name(std::string_view bytes) {
  if (bytes.substr(0, 1) == "\x93")
    return "/image.npy";
  if (bytes.substr(0, 2) == "II" || bytes.substr(0, 2) == "MM")
    return "/image.tif";
  if (bytes.substr(0, 1) == "\x89")
    return "/image.png";
  if (bytes.substr(0, 1) == "<")
    return "/image.vti";
  if (bytes.substr(0, 3) == "AIM" || bytes.substr(0, 1) == "\x14")
    return "/image.aim";
  const bool nifti = bytes.find_first_of(std::string_view("\x00\x1c\x1f\x5c", 4)) == 0;
  return nifti ? "/image.nii" : "/image.mha";
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  using namespace isochor;
  static const Folder folder;
  const std::string_view bytes(reinterpret_cast<const char *>(data), size);
  const std::string path = folder.path() + file_name(bytes);
  std::filesystem::remove(path); // Some file systems wait for the disk when a file is overwritten.
  std::ofstream(path, std::ios::binary) << bytes;

  try {
    // The length chooses the options, so that a seed with a byte more or less tries others.
    ImageOptions options{0, 0, {}, ImageValues::calibrated};
    if (size % 3 == 1)
      options = {};
    else if (size % 3 == 2)
      options.channel = 1;
    const auto image = open_image(path, options);
    const Box all{{}, image->extents()};
    const Index corner{20, 20, 3};
    for (const Box &box : {all.intersection({{}, corner}), all.intersection({all.upper - corner, all.upper})})
      if (image->read(box).size() != box.size())
        std::abort();
  } catch (const InputError &error) {
    if (std::string_view(error.what()).empty())
      std::abort();
  }
  return 0;
}
