#pragma once

#include "isochor/io/images/image_header.h"

#include <map>

namespace isochor::images {

/// The log that Bruker's NRecon saves beside the slices that it has reconstructed.
class NreconLog {
public:
  explicit NreconLog(const std::string &path);

  /// Whether the log is that of slices in the format of the file `name`.
  bool has_format_of(const std::string &name) const;

  /// Gives `header`, which has the extents of the slices, the size of their voxels.
  void give_widths(ImageHeader &header) const;

private:
  std::string text(const std::string &key) const;

  std::string name_;
  std::map<std::string, std::string> entries_; ///< of the section Reconstruction, in lower case
};

/// The log of the file `slice`, among the `names` of the files in `folder`. A slice has the name of its log,
/// followed by a number.
std::optional<NreconLog> find_nrecon_log(const std::string &folder, const std::vector<std::string> &names,
                                         const std::string &slice);

} // namespace isochor::images
