// BDF on stiff modes that oscillate.
#include "core/checks.hpp"
#include "support/hard_stiff_problems.hpp"

namespace support {

TEST(BdfStability, AnOscillationOfItsOwnDoesNotHoldTheStep) {
  for (const int levels : {1, 2}) {
    for (const double rtol : {1e-3, 1e-4, 1e-5, 1e-6}) {
      Handle handle(forced_stiff_oscillator());
      ridc_set_method(handle, RIDC_BDF, RIDC_BDF, levels);
      ridc_set_tol(handle, rtol, rtol / 100);
      // The slow solution, to 1e-10.
      const State exact = {1e-4 * std::cos(10), 1e-7 * std::cos(10) - 1e-8 * std::sin(10)};
      EXPECT_LT(max_difference(handle.solve(10), exact), rtol / 100 + 2e-10);
      EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS, 0), 1200) << levels << " " << rtol;
    }
  }
}

TEST(BdfStability, TheSolutionsOwnOscillationIsNotDamped) {
  for (const double tolerance : {1e-3, 1e-4}) {
    Handle handle(oscillator());
    ridc_set_method(handle, RIDC_BDF, RIDC_BDF, 0);
    ridc_set_tol(handle, tolerance, tolerance);
    handle.solve(100);
    EXPECT_NEAR(std::hypot(handle.y[0], handle.y[1]), 1, 50 * tolerance);
  }
}

TEST(BdfStability, ItAdvisesRadauWhereDampingDoesNotHelp) {
  Handle handle(beam());
  ridc_set_method(handle, RIDC_BDF, RIDC_BDF, 0);
  ridc_set_tol(handle, 1e-3, 1e-3);
  ridc_set_step_limit(handle, 4100);
  EXPECT_EQ(handle.step_until(5), RIDC_ERR_STEP_LIMIT);
  EXPECT_THAT(ridc_last_warning(handle), HasSubstr("RIDC_RADAU"));
  EXPECT_EQ(ridc_last_warning_kind(handle), RIDC_WARNING_OSCILLATION);
}

}  // namespace support
