#pragma once

#include <cstddef>

// LAPACK, which Trilinos and deal.II bring with them. The last arguments are the lengths of Fortran's
// strings.
extern "C" {
void dpotrf_(const char *triangle, const int *n, double *matrix, const int *pitch, int *status, std::size_t);
void dpotri_(const char *triangle, const int *n, double *matrix, const int *pitch, int *status, std::size_t);
void dtrtri_(const char *triangle, const char *unit, const int *n, double *matrix, const int *pitch,
             int *status, std::size_t, std::size_t);
}
