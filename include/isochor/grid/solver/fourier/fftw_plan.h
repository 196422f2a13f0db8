#pragma once

#include "isochor/base/memory.h"

#include <fftw3.h>

#include <memory>
#include <type_traits>

namespace isochor::grid {

/// Complex transforms from one array to another, whose real and imaginary parts alternate.
class FftwPlan {
public:
  FftwPlan() = default;

  /// One transform `along` for each place `across`. FFTW chooses its algorithm without timing any, so that
  /// every run gives the same numbers. The arrays must stay where they are.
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

} // namespace isochor::grid
