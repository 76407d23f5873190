#pragma once

#include <cstddef>

// A step's polynomial in the originals' forms. One component's coefficients lie `stride` apart, and
// s is the share of the step.
namespace ridc::legacy::hairer {

// c0 + s (c1 + (1 - s) (c2 + s (c3 + ...
inline double dormand_prince_output(const double* c, std::size_t stride, int terms, double s) {
  double sum = c[(terms - 1) * stride];
  for (int j = terms - 2; j >= 0; --j) sum = c[j * stride] + (j % 2 == 0 ? s : 1 - s) * sum;
  return sum;
}

// (4 -+ sqrt 6) / 10. The third is 1.
constexpr double kFirstRadauNode = 0.15505102572168219018;
constexpr double kSecondRadauNode = 0.64494897427831780982;

// Newton's form, from the step's end backwards.
inline double radau_output(const double* c, std::size_t stride, double s) {
  return c[0] + (s - 1) * (c[stride] + (s - kSecondRadauNode) *
                                           (c[2 * stride] + (s - kFirstRadauNode) * c[3 * stride]));
}

// The chord, and a cubic that is zero at both ends.
inline double rodas_output(const double* c, std::size_t stride, double s) {
  return (1 - s) * c[0] + s * (c[stride] + (1 - s) * (c[2 * stride] + s * c[3 * stride]));
}

}  // namespace ridc::legacy::hairer
