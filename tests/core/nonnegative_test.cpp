#include <numeric>

#include "core/checks.hpp"
#include "support/stiff_problems.hpp"
#include "support/stiff_references.hpp"

namespace support {
namespace {

std::vector<Method> main_methods(bool only_stiff) {
  std::vector<Method> methods = all_methods();
  std::erase_if(methods, [&](const Method& method) {
    const std::string name = method.name;
    const bool is_stiff = name == "Bdf" || name == "BdfAlone" || name == "Radau" || name == "Auto";
    return !is_stiff &&
           (only_stiff || (name != "Default" && name != "Dop853" && name != "TwoCores"));
  });
  return methods;
}

constexpr std::array kAll = {1, 1, 1};

}  // namespace

FOR_METHODS(NonnegativeKinetics, main_methods(true));
FOR_METHODS(Nonnegative, main_methods(false));

// Without an atol, the sum is only a small part of a shift by one tolerance in each component.
TEST_P(NonnegativeKinetics, ARoughJacobianLosesNothingOfASum) {
  constexpr int kSpecies = 6;
  static constexpr std::array<std::array<double, kSpecies>, kSpecies> kRates = {
      {{-192623, 16384, 64, 0x1p-8, 0, 196608},
       {96, -81984, 196608, 16, 0, 0},
       {163840, 32, -995392, 0, 0, 0},
       {3, 65536, 786432, -4208 - 0x1p-8, 0, 0},
       {12, 0, 0, 96, -4096, 0},
       {28672, 32, 12288, 4096, 4096, -196608}}};
  const auto rates = [](double, const double* y, double* f) {
    for (int i = 0; i < kSpecies; ++i)
      f[i] = std::inner_product(kRates[i].begin(), kRates[i].end(), y, 0.0);
    return 0;
  };
  const auto jacobian = [](double, const double*, double* values, void*) {
    for (int i = 0; i < kSpecies; ++i) {
      for (int j = 0; j < kSpecies; ++j)
        values[i + kSpecies * j] = kRates[i][j] * (1 + 0.01 * std::sin(7 * i + 3 * j + 1));
    }
    return 0;
  };
  for (const double tolerance : {1e-4, 1e-6}) {
    Handle handle(rates, {1, 0, 0, 0, 0, 0});
    configure(handle);
    ridc_set_tol(handle, tolerance, tolerance);
    ridc_set_dense_jacobian(handle, jacobian, nullptr);
    ridc_set_nonnegative(handle, std::vector(kSpecies, 1).data());
    const State y = handle.solve(1000);
    EXPECT_NEAR(std::reduce(y.begin(), y.end()), 1, 10 * tolerance);
  }
}

TEST_P(NonnegativeKinetics, RobertsonKeepsItsSignsAndItsSumAtAnyAtol) {
  for (const auto& [rtol, atol] :
       {std::pair{1e-2, 10.0}, {1e-2, 1e-2}, {1e-3, 1e-4}, {1e-6, 1e-3}, {1e-4, 1e-20}}) {
    SCOPED_TRACE(atol);
    Handle handle(robertson());
    configure(handle);
    ridc_set_tol(handle, rtol, atol);
    ridc_set_nonnegative(handle, kAll.data());
    ridc_set_stop_time(handle, 1e20);
    for (int i = -80; i <= 200; ++i) {
      ASSERT_EQ(handle.step_until(std::pow(10, i / 10.0)), RIDC_OK) << handle.message();
      ASSERT_GE(std::ranges::min(handle.y), 0) << handle.t;
      ASSERT_NEAR(std::reduce(handle.y.begin(), handle.y.end()), 1, 1e-9) << handle.t;
      if (i != 110) continue;
      EXPECT_LT(max_difference(handle.y, radau::kRobertson),
                100 * rtol * radau::kRobertson[0] + 1e-10);
    }
    EXPECT_NEAR(handle.y[2], 1, 1e-9);
  }
}

TEST_P(Nonnegative, ATankRunsDryThoughFRefusesANegativeLevel) {
  Handle handle(
      [](double, const double* y, double* f) { return f[0] = -(f[1] = std::sqrt(y[0])), 0; },
      {1, 0});
  configure(handle);
  ridc_set_tol(handle, 1e-5, 1e-5);
  ridc_set_nonnegative(handle, kAll.data());
  ridc_set_keep_solution(handle, 1);
  ASSERT_EQ(handle.step_until(5), RIDC_OK) << handle.message();
  State y(2);
  for (int i = 0; i <= 500; ++i) {
    handle.require(ridc_interpolate(handle, i / 100.0, y.data()));
    ASSERT_GE(y[0], 0);
    ASSERT_NEAR(y[0], std::pow(std::max(1 - i / 200.0, 0.0), 2), 1e-4);
    ASSERT_NEAR(y[0] + y[1], 1, 1e-9);
  }
}

TEST_P(Nonnegative, AComponentThatFTakesBelowZeroIsNamed) {
  Handle handle([](double, const double*, double* f) { return f[0] = 1, f[1] = -1, 0; }, {0, 1});
  configure(handle);
  ridc_set_nonnegative(handle, kAll.data());
  EXPECT_TRUE(fails(handle.step_until(3), RIDC_ERR_NEGATIVE, handle, {"component 1"}));
  EXPECT_NEAR(handle.t, 1, 1e-6);
  EXPECT_GE(handle.y[1], 0);
  ridc_set_nonnegative(handle, nullptr);
  EXPECT_NEAR(handle.solve(3)[1], -2, 1e-6);
  ridc_set_nonnegative(handle, kAll.data());
  EXPECT_TRUE(fails(handle.step_until(4), RIDC_ERR_SETTINGS, handle, {"component 1", "it is -"}));
}

TEST_P(Nonnegative, TheGlobalErrorStillHolds) {
  const Rhs chain = [](double, const double* y, double* f) {
    f[0] = -30 * y[0];
    f[2] = y[1];
    f[1] = -f[0] - f[2];
    return 0;
  };
  Handle handle(chain, {1, 0, 0});
  configure(handle);
  ridc_set_tol(handle, 1e-3, 1e-3);
  ridc_set_nonnegative(handle, kAll.data());
  ridc_set_global_error(handle, 1);
  const double middle = 30.0 / 29 * (std::exp(-3) - std::exp(-90));
  const double error = max_difference(handle.solve(3), {0, middle, 1 - middle});
  EXPECT_LT(error, 1e-3);
  const int status = ridc_get_global_error(handle, handle.y.data());
  EXPECT_TRUE(status == RIDC_ERR_UNTRUSTED || std::abs(std::log2(max_norm(handle.y) / error)) < 1);
}

TEST_P(Nonnegative, UnequalAtolsKeepTheSum) {
  for (const State& atols : {State{1e-3, 1e-12}, {1e-12, 1e-3}, {1e-2, 1e-30}, {kInf, 1e-9}}) {
    SCOPED_TRACE(testing::PrintToString(atols));
    Handle handle(
        [](double, const double* y, double* f) { return f[0] = -(f[1] = y[0] / (1e-4 + y[0])), 0; },
        {1, 0});
    configure(handle);
    ridc_set_tol(handle, 1e-4, 0);
    ridc_set_atol_vector(handle, atols.data());
    ridc_set_nonnegative(handle, kAll.data());
    handle.solve(3);
    EXPECT_GE(handle.y[0], 0);
    EXPECT_NEAR(handle.y[0] + handle.y[1], 1, 1e-9);
  }
}

TEST(NonnegativeState, IsNotChasedToZeroOnceItHasVanished) {
  constexpr double kStart = 3e7;
  for (const int method : {RIDC_ADAMS, RIDC_DOP853}) {
    Handle handle(scalar([](double, double y) { return -std::sqrt(std::max(y, 0.0)); }), {1},
                  kStart);
    ridc_set_method(handle, method, method, 0);
    ridc_set_tol(handle, 1e-7, 1e-42);
    ridc_set_nonnegative(handle, kAll.data());
    EXPECT_NEAR(handle.solve(kStart + 3)[0], 0, 1e-30) << method;
  }
}

}  // namespace support
