#include "core/checks.hpp"

namespace support {

FOR_EVERY_METHOD(BreakPointsNearJumps);

TEST_P(BreakPointsNearJumps, CostWhatExactOnesDo) {
  constexpr int kPieces = 20;
  const auto input = [](int piece) { return std::sin(piece * piece); };
  for (const double sign : {1.0, -1.0}) {
    State jumps;
    double exact = 0;
    for (int k = 0; k < kPieces; ++k) {
      jumps.push_back((k + 1) / 10.0);
      exact = input(k) + (exact - input(k)) * std::exp(-0.1);
    }
    const auto calls_if_missed_by = [&](int ulps) {
      Handle handle(scalar([&](double t, double y) {
                      const auto piece = std::ranges::upper_bound(jumps, sign * t) - jumps.begin();
                      return sign * (input(static_cast<int>(piece)) - y);
                    }),
                    {0});
      configure(handle);
      State points;
      for (double point : jumps) {
        for (int i = 0; i < std::abs(ulps); ++i) point = std::nextafter(point, ulps * kInf);
        points.push_back(sign * point);
      }
      ridc_set_break_points(handle, kPieces, points.data());
      EXPECT_NEAR(handle.solve(points.back())[0], exact, 1e-5);
      return static_cast<double>(handle.count(RIDC_RHS_CALLS));
    };
    const double calls = calls_if_missed_by(0);
    for (const int ulps : {-6, -2, -1, 1, 2, 6})
      EXPECT_NEAR(calls_if_missed_by(ulps), calls, 0.02 * calls) << ulps << " ulps";
  }
}

TEST_P(BreakPointsNearJumps, KeepFInsideTheInterval) {
  const double start = std::nextafter(1, 0);
  const double end = std::nextafter(2, 3);
  Handle handle(
      [&](double t, const double* y, double* f) {
        f[0] = -y[0];
        return t < start || t > end ? -1 : 0;
      },
      {1}, start);
  configure(handle);
  ridc_set_break_points(handle, 2, State{1, 2}.data());
  EXPECT_NEAR(handle.solve(end)[0], std::exp(-1), 1e-5);
}

}  // namespace support
