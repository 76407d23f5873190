// Components that the user leaves uncontrolled.
#include <atomic>

#include "core/checks.hpp"

namespace support {

FOR_EVERY_METHOD(InfiniteAtol);

TEST_P(InfiniteAtol, FSeesOnlyFiniteStatesAndTheOthersStayAccurate) {
  for (const State& atols :
       {State{1e-9, kInf, 1e-9}, {kInf, 1e-9, 1e-9}, {1e-9, 1e-9, kInf}, {1e-9, kInf, kInf}}) {
    for (const int global_error : {0, 1}) {
      SCOPED_TRACE(testing::PrintToString(atols) + (global_error != 0 ? ", global error" : ""));
      std::atomic<int> bad_states = 0;
      // An oscillator, and the integral of its position.
      Handle handle(
          [&](double, const double* y, double* f) {
            bad_states += std::isfinite(y[0] + y[1] + y[2]) ? 0 : 1;
            return f[0] = y[1], f[1] = -y[0], f[2] = 2 * y[0], 0;
          },
          {1, 0, 0});
      configure(handle);
      ridc_set_atol_vector(handle, atols.data());
      ridc_set_global_error(handle, global_error);
      EXPECT_LT(max_difference(handle.solve(10), {std::cos(10), -std::sin(10), 2 * std::sin(10)}),
                1e-4);
      EXPECT_EQ(bad_states, 0);
    }
  }
}

}  // namespace support
