#pragma once

#include <cstdint>

#include "support/problem.hpp"

namespace support {

// Robertson, van der Pol and HIRES are as in Hairer and Wanner's second volume.
Problem robertson(double t_end = 1e11);
Problem stiff_van_der_pol();  // epsilon = 1e-6
Problem hires();
Problem prothero_robinson();  // y = sin t

// With diffusion on `points` points; u and v alternate, so that both bandwidths are 2.
Problem brusselator_1d(int points);

struct SparseProblem : Problem {
  std::vector<std::int64_t> column_starts;
  std::vector<std::int64_t> rows;
};

// On a rectangle of points, one unit high, with no flux through its sides.
SparseProblem brusselator_2d(int height, int width);

}  // namespace support
