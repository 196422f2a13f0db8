#include "isochor/grid/solver/fourier/plane_transform.h"

#include <cassert>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace isochor::grid {
namespace {

/// From the spectrum `z` of a + i b, those of a and b: (z(k) + conj z(-k)) / 2 and (z(k) - conj z(-k)) / 2i.
void separate(std::ptrdiff_t width, const float *__restrict z, float *__restrict a, float *__restrict b) {
  a[0] = z[0];
  b[0] = z[1];
  a[1] = b[1] = 0;
  for (std::ptrdiff_t k = 2; k <= width; k += 2) {
    const float *mirror = z + 2 * width - k;
    a[k] = (z[k] + mirror[0]) / 2;
    a[k + 1] = (z[k + 1] - mirror[1]) / 2;
    b[k] = (z[k + 1] + mirror[1]) / 2;
    b[k + 1] = (mirror[0] - z[k]) / 2;
  }
}

/// The reverse. A frequency that is its own negative has no imaginary part.
void combine(std::ptrdiff_t width, const float *__restrict a, const float *__restrict b,
             float *__restrict z) {
  z[0] = a[0];
  z[1] = b[0];
  for (std::ptrdiff_t k = 2; k < width; k += 2) {
    z[k] = a[k] - b[k + 1];
    z[k + 1] = a[k + 1] + b[k];
  }
  for (std::ptrdiff_t k = 2; k < width; k += 2) {
    z[2 * width - k] = a[k] + b[k + 1];
    z[2 * width - k + 1] = b[k] - a[k + 1];
  }
  if (width % 2 == 0) {
    z[width] = a[width];
    z[width + 1] = b[width];
  }
}

/// The magnitudes of floats are in the order of their bits, and a maximum of integers vectorizes.
float largest_magnitude(const AlignedVector<float> &values) {
  std::int32_t largest = 0;
  for (const float value : values) {
    std::int32_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    largest = std::max(largest, bits & INT32_MAX);
  }
  float result = 0;
  std::memcpy(&result, &largest, sizeof result);
  return result;
}

} // namespace

PlaneTransform::PlaneTransform(int width, int height, std::size_t room)
    : width_(width), height_(height), spare_row_(width) {
  assert(width > 0 && height > 0);
  constexpr int vector = 4; // complex numbers
  const int pairs = (height + 1) / 2;
  const int pitch = (row_frequencies(width) + vector - 1) / vector * vector;
  pitch_ = pitch;
  pairs_.resize(2 * width_ * pairs);
  pair_spectra_.resize(pairs_.size());
  row_spectra_.resize(4 * pitch_ * pairs);
  spectrum_.resize(std::max(room, row_spectra_.size()));
  rows_forward_ = {{width, 1, 1}, {{pairs, width, width}}, pairs_, pair_spectra_, FFTW_FORWARD};
  rows_backward_ = {{width, 1, 1}, {{pairs, width, width}}, pair_spectra_, pairs_, FFTW_BACKWARD};
  columns_forward_ = {{height, pitch, 1}, {{pitch, 1, height}}, row_spectra_, spectrum_, FFTW_FORWARD};
  columns_backward_ = {{height, 1, pitch}, {{pitch, height, 1}}, spectrum_, row_spectra_, FFTW_BACKWARD};
}

float PlaneTransform::forward(const double *first, std::ptrdiff_t step, double scale) {
  std::fill(spare_row_.begin(), spare_row_.end(), 0.0);
  for (std::ptrdiff_t y = 0; y < height_; y += 2) {
    const double *a = first + y * step;
    const double *b = y + 1 < height_ ? a + step : spare_row_.data();
    float *pair = &pairs_[y * width_];
    for (std::ptrdiff_t i = 0; i < width_; ++i) {
      pair[2 * i] = static_cast<float>(scale * a[i]);
      pair[2 * i + 1] = static_cast<float>(scale * b[i]);
    }
  }
  const float largest = largest_magnitude(pairs_);
  rows_forward_.execute();
  for (std::ptrdiff_t y = 0; y < height_; y += 2)
    separate(width_, &pair_spectra_[y * width_], &row_spectra_[2 * y * pitch_],
             &row_spectra_[2 * (y + 1) * pitch_]);
  columns_forward_.execute();
  return largest;
}

void PlaneTransform::backward(double scale, double *first, std::ptrdiff_t step) {
  std::fill(spectrum_.begin() + 2 * height_ * row_frequencies(static_cast<int>(width_)), spectrum_.end(),
            0.0F);
  columns_backward_.execute();
  std::fill(row_spectra_.begin() + 2 * height_ * pitch_, row_spectra_.end(), 0.0F);
  for (std::ptrdiff_t y = 0; y < height_; y += 2)
    combine(width_, &row_spectra_[2 * y * pitch_], &row_spectra_[2 * (y + 1) * pitch_],
            &pair_spectra_[y * width_]);
  rows_backward_.execute();
  for (std::ptrdiff_t y = 0; y < height_; y += 2) {
    double *a = first + y * step;
    double *b = y + 1 < height_ ? a + step : spare_row_.data();
    const float *pair = &pairs_[y * width_];
    for (std::ptrdiff_t i = 0; i < width_; ++i) {
      a[i] = scale * pair[2 * i];
      b[i] = scale * pair[2 * i + 1];
    }
  }
}

} // namespace isochor::grid
