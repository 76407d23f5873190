// A quick sample of the generated problems. tests/bench/run.sh robustness runs many more.
#include "core/checks.hpp"
#include "support/generated/trial.hpp"

namespace support {

class Generated : public testing::TestWithParam<int> {};

// Each family meets the two main methods at every other tolerance, and each other method once.
TEST_P(Generated, RightAnswersAndHonestErrors) {
  const unsigned seed = 500 + GetParam();
  const GeneratedProblem problem(all_families()[GetParam()], seed);
  int judged = 0;
  unsigned turn = seed;
  for (const Method& method : methods_on_trial()) {
    const bool is_main = method.name == std::string("Default") || method.name == std::string("Bdf");
    const int first = is_main ? 2 + static_cast<int>(seed % 2) : 2 + static_cast<int>(++turn % 5);
    for (int digits = first; digits <= (is_main ? 11 : first); digits += 2) {
      const double rtol = std::pow(10, -digits);
      if (!suits(method, problem, rtol) || (problem.model().slides && !is_main)) continue;
      SCOPED_TRACE(testing::Message() << problem.name << ", " << method << ", rtol " << rtol);
      const Trial trial = run_trial(problem, method, rtol, true);
      EXPECT_FALSE(trial.failed()) << trial.message;
      EXPECT_FALSE(trial.wrong()) << trial.error;
      EXPECT_FALSE(trial.misleads()) << trial.estimate_ratio;
      ++judged;
    }
  }
  EXPECT_GE(judged, 8);
}

INSTANTIATE_TEST_SUITE_P(, Generated, testing::Range(0, static_cast<int>(all_families().size())));

Trial trial_of(std::string_view family, unsigned seed, std::string_view method, double rtol) {
  const std::vector<Family> families = all_families();
  const std::vector<Method> methods = methods_on_trial();
  return run_trial(GeneratedProblem(*std::ranges::find(families, family, &Family::name), seed),
                   *std::ranges::find(methods, method, &Method::name), rtol, true);
}

TEST(GeneratedCases, StepsOnTheJacobianFromBeforeASwitchAreGivenUp) {
  for (const auto& [seed, rtol] : {std::pair{2007, 1e-9}, {2083, 1e-3}}) {
    const Trial trial = trial_of("switched rate", seed, "Bdf", rtol);
    EXPECT_TRUE(trial.succeeded());
    EXPECT_LT(trial.error, 10) << seed;
  }
}

TEST(GeneratedCases, AWindowPassesOverNoJumpInsideItsBlock) {
  EXPECT_LT(trial_of("relay", 1005, "ThreeCores", 1e-8).error, 30);
  EXPECT_LT(trial_of("relay", 1004, "EightCores", 1e-10).error, 30);
}

TEST(GeneratedCases, AWindowCorrectsNoLongStepFromMuchShorterOnes) {
  EXPECT_LT(trial_of("colliding carts", 1009, "ThreeCores", 1e-2).error, 30);
}

TEST(GeneratedCases, NoStencilReachesBackIntoASwitchThatAWindowsEstimateHasLeft) {
  EXPECT_LT(trial_of("steep switch", 1018, "ThreeCores", 1e-4).error, 30);
  EXPECT_LT(trial_of("steep switch", 1036, "ThreeCores", 1e-2).error, 30);
}

TEST(GeneratedCases, ASwitchOfMethodLosesNothingThatTheStepsAheadHaveFound) {
  EXPECT_TRUE(trial_of("infusions", 3001, "Auto", 1e-4).right());
  EXPECT_TRUE(trial_of("infusions", 3002, "Auto", 1e-5).right());
  EXPECT_TRUE(trial_of("infusions", 4007, "Auto", 1e-3).right());
  EXPECT_TRUE(trial_of("time above a threshold", 3010, "Auto", 1e-6).right());
}

TEST(GeneratedThreads, ChangeNoBit) {
  for (const Family& family : all_families()) {
    const GeneratedProblem problem(family, 600);
    const Method method = problem.model().stiff ? implicit_methods()[0] : all_methods()[0];
    const Trial one = run_trial(problem, method, 1e-6, true, 1);
    const Trial three = run_trial(problem, method, 1e-6, true, 3);
    EXPECT_EQ(std::tie(one.status, one.error, one.calls, one.estimate_ratio),
              std::tie(three.status, three.error, three.calls, three.estimate_ratio))
        << problem.name;
    EXPECT_EQ(run_trial(problem, method, 1e-6, false).error, one.error) << problem.name;
  }
}

}  // namespace support
