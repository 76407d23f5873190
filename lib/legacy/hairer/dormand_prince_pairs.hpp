#pragma once

#include <algorithm>

#include "numerics/dop853_extension.hpp"
#include "numerics/tableaus.hpp"

// Dormand and Prince's pairs and their outputs, as in sections II.5, II.6 and II.10 of Hairer,
// Norsett and Wanner (1993). Slopes are numbered as in a Tableau, and any for the output follow.
namespace ridc::legacy::hairer {

struct Pair5 {
  static constexpr Tableau kTableau = {
      6,
      5,
      4,
      {0, 0.2, 0.3, 0.8, 8.0 / 9, 1},
      {{{},
        {0.2},
        {3.0 / 40, 9.0 / 40},
        {44.0 / 45, -56.0 / 15, 32.0 / 9},
        {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
        {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656}}},
      {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84},
      {71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40}};
  static constexpr std::array<double, 0> kExtraTimes = {};
  static constexpr std::array<dop853::Row, 0> kExtraRows = {};
  static constexpr std::array<dop853::Row, 1> kDenseRows = {
      {{-12715105075.0 / 11282082432, 0, 87487479700.0 / 32700410799, -10690763975.0 / 1880347072,
        701980252875.0 / 199316789632, -1453857185.0 / 822651844, 69997945.0 / 29380423}}};
  static constexpr double kStabilityBound = 3.25;  // on the real axis, less a little
  static constexpr double kDampingInExponent = 0.75;
};

struct Pair853 {
  static constexpr Tableau kTableau = kDormandPrince;
  static constexpr auto kExtraTimes = dop853::kExtraTimes;
  static constexpr auto kExtraRows = dop853::kExtraRows;
  static constexpr auto kDenseRows = dop853::kDenseRows;
  static constexpr double kStabilityBound = 6.1;
  static constexpr double kDampingInExponent = 0.2;
};

}  // namespace ridc::legacy::hairer
