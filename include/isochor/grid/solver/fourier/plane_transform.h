#pragma once

#include "isochor/base/memory.h"

#include <fftw3.h>

#include <memory>
#include <type_traits>

namespace isochor::grid {

/// An FftwPlan performs complex transforms from one array to another, whose real and imaginary parts
/// alternate.
class FftwPlan {
public:
  FftwPlan() = default;

  /// Plans one transform `along` for each place `across`. FFTW chooses its algorithm without timing any, so
  /// that every run gives the same numbers. The arrays must stay where they are.
  FftwPlan(const fftwf_iodim &along, const std::vector<fftwf_iodim> &across, AlignedVector<float> &from,
           AlignedVector<float> &to, int sign)
      : plan_(fftwf_plan_guru_dft(1, &along, static_cast<int>(across.size()), across.data(),
                                  reinterpret_cast<fftwf_complex *>(from.data()),
                                  reinterpret_cast<fftwf_complex *>(to.data()), sign, FFTW_ESTIMATE)) {}

  void execute() const { fftwf_execute(plan_.get()); }

private:
  struct Deleter {
    void operator()(fftwf_plan plan) const { fftwf_destroy_plan(plan); }
  };

  std::unique_ptr<std::remove_pointer_t<fftwf_plan>, Deleter> plan_;
};

/// This class computes the Fourier transform of a real plane, in single precision. A plane may be a single
/// row.
///
/// Unless it may time its plans, FFTW transforms real rows without vector instructions, and up to five times
/// more slowly than it could. So two rows go through one complex transform, as its real and imaginary parts,
/// and their spectra are told apart by their symmetry.
class PlaneTransform {
public:
  /// Plans the transforms, and gives spectrum() room for at least `room` numbers.
  PlaneTransform(int width, int height, std::size_t room);

  /// Returns how many frequencies along x a spectrum has, which leaves out the negative ones.
  static int row_frequencies(int width) { return width / 2 + 1; }

  /// Returns the spectrum, ordered by frequency along x, then along y, and then by real and imaginary part.
  float *spectrum() { return spectrum_.data(); }

  /// Sets the spectrum to that of `scale` times the rows that begin at `first` and are `step` apart. Returns
  /// the largest magnitude among those products.
  float forward(const double *first, std::ptrdiff_t step, double scale);

  /// Computes the inverse of forward(), times the number of values. It destroys the spectrum.
  void backward(double scale, double *first, std::ptrdiff_t step);

private:
  std::ptrdiff_t width_;
  std::ptrdiff_t height_;
  std::ptrdiff_t pitch_;          ///< the frequencies along x, filled up to whole vectors
  std::vector<double> spare_row_; ///< the partner of the last row, if the height is odd
  AlignedVector<float> pairs_;
  AlignedVector<float> pair_spectra_;
  AlignedVector<float> row_spectra_;
  AlignedVector<float> spectrum_;
  FftwPlan rows_forward_;
  FftwPlan rows_backward_;
  FftwPlan columns_forward_;
  FftwPlan columns_backward_;
};

} // namespace isochor::grid
