#pragma once

#include "core/checks.hpp"

namespace support {

inline std::vector<Method> stiff_methods() {
  return {{"Bdf", RIDC_BDF, RIDC_BDF, 2},
          {"BdfAlone", RIDC_BDF, RIDC_BDF, 1},
          {"Radau", RIDC_RADAU, RIDC_RADAU, 2},
          {"Auto", RIDC_AUTO, RIDC_AUTO, 2},
          {"Rosenbrock", RIDC_ROSENBROCK, RIDC_ROSENBROCK, 1}};
}

// A fixture that runs with each of those.
class StiffMethod : public testing::TestWithParam<Method> {
 protected:
  static void configure(ridc_solver* s, double rtol, double atol) {
    GetParam().apply(s);
    ridc_set_tol(s, rtol, atol);
    ridc_set_step_limit(s, 30000);
  }
};

#define FOR_STIFF_METHODS(Suite)                                        \
  class Suite : public StiffMethod {};                                  \
  INSTANTIATE_TEST_SUITE_P(, Suite, testing::ValuesIn(stiff_methods()), \
                           testing::PrintToStringParamName())

inline void set_diagonal_mass(ridc_solver* s, const State& diagonal) {
  std::vector<int64_t> starts = {0};
  std::vector<int64_t> rows;
  State values;
  for (int64_t i = 0; i < std::ssize(diagonal); ++i) {
    if (diagonal[i] != 0) {
      rows.push_back(i);
      values.push_back(diagonal[i]);
    }
    starts.push_back(std::ssize(rows));
  }
  ASSERT_EQ(ridc_set_mass_matrix(s, starts.data(), rows.data(), values.data()), RIDC_OK);
}

}  // namespace support
