// h5py has the compression LZF built in, while HDF5 itself lacks it.

#ifdef ISOCHOR_WITH_HDF5
#include "isochor/io/images/hdf5_file.h"

#ifdef ISOCHOR_WITH_LZF
extern "C" {
#include <lzf.h>
}

#include <cerrno>
#include <limits>

namespace isochor::images::hdf5 {

namespace {

/// Replaces the chunk in `buffer` by its plain bytes. Returns their count, or 0 on failure. The third
/// parameter of the filter, where it has one, is the size of a plain chunk.
std::size_t expand_lzf(unsigned flags, std::size_t parameter_count, const unsigned *parameters,
                       std::size_t bytes, std::size_t *buffer_size, void **buffer) {
  if ((flags & H5Z_FLAG_REVERSE) == 0)
    return 0;
  for (std::size_t size = std::max<std::size_t>({parameter_count > 2 ? parameters[2] : 0, bytes, 1});
       size <= std::numeric_limits<unsigned>::max(); size *= 2) {
    void *plain = H5allocate_memory(size, false);
    if (plain == nullptr)
      return 0;
    const unsigned count =
        lzf_decompress(*buffer, static_cast<unsigned>(bytes), plain, static_cast<unsigned>(size));
    const bool lacks_room = count == 0 && errno == E2BIG;
    if (count > 0) {
      std::swap(plain, *buffer);
      *buffer_size = size;
    }
    H5free_memory(plain);
    if (!lacks_room)
      return count;
  }
  return 0;
}

} // namespace

void register_lzf() {
  constexpr H5Z_filter_t number = 32000;
  const H5Z_class2_t filter{H5Z_CLASS_T_VERS, number, 0, 1, "lzf", nullptr, nullptr, expand_lzf};
  H5Zregister(&filter);
}

} // namespace isochor::images::hdf5
#else

// HDF5 then seeks a plug-in, and names the filter if it finds none.
void isochor::images::hdf5::register_lzf() {}

#endif
#endif
