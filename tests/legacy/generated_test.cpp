// The generated problems, through the Fortran entry points.
#include <gtest/gtest.h>

#include <map>
#include <thread>

#include "support/generated/relinked_call.hpp"

// NOLINTBEGIN(readability-identifier-naming): Fortran compilers fix the names
extern "C" void dlsode_(), dlsodes_(), dlsoda_(), dvode_(), dop853_(), dopri5_(), radau5_(),
    rodas_();
// NOLINTEND(readability-identifier-naming)

namespace support {
namespace {

constexpr int kCallsPerProblem = 16;

Trial run_ours(const GeneratedProblem& problem, const RelinkedCall& call) {
  static const std::map<std::string_view, void (*)()> kEntries = {
      {"dlsode_", dlsode_}, {"dlsodes_", dlsodes_}, {"dlsoda_", dlsoda_}, {"dvode_", dvode_},
      {"dop853_", dop853_}, {"dopri5_", dopri5_},   {"radau5_", radau5_}, {"rodas_", rodas_}};
  return run_relinked(problem, call, kEntries.at(call.symbol));
}

GeneratedProblem problem_of(std::string_view family, unsigned seed) {
  const std::vector<Family> families = all_families();
  return {*std::ranges::find(families, family, &Family::name), seed};
}

// The errors of steps add up, so this is a gross one. The benchmark `relinked_robustness` has the
// families on which the originals' kind of error control makes such errors.
constexpr double kGrossError = 2000;

TEST(Relinked, SolvesProblemsWithKinksAndEnds) {
  for (const char* family :
       {"Robertson", "draining tank", "step input", "stick and slip", "overflowing tank", "enzyme",
        "titration", "ignition", "daylight", "fading stiffness", "outbreak", "backlash"}) {
    const GeneratedProblem problem = problem_of(family, 800);
    for (int number = 0; number < kCallsPerProblem; ++number) {
      const RelinkedCall call = draw_relinked_call(problem, number);
      SCOPED_TRACE(problem.name + ", " + call.describe());
      const Trial trial = run_ours(problem, call);
      EXPECT_TRUE(trial.succeeded()) << trial.message;
      EXPECT_LT(trial.error, kGrossError) << trial.worst;
    }
  }
}

// With an atol near zero, no step meets rtol at a switch that sets a component in motion.
TEST(Relinked, PassesASwitchAtWhichTheStepsStagnate) {
  for (const auto& [family, seed, number] : {std::tuple{"colliding carts", 9003, 1},
                                             {"colliding carts", 9003, 7},
                                             {"time above a threshold", 9002, 16}}) {
    const GeneratedProblem problem = problem_of(family, seed);
    const Trial trial = run_ours(problem, draw_relinked_call(problem, number));
    EXPECT_TRUE(trial.succeeded()) << family << ": " << trial.message;
    EXPECT_LT(trial.error, kGrossError) << trial.worst;
  }
}

TEST(Relinked, GivesTheSameBitsInAnyOrderAndOnAnyThread) {
  const GeneratedProblem problem = problem_of("Robertson", 801);
  const auto results = [&](int stride) {
    std::vector<std::pair<double, std::int64_t>> own(kCallsPerProblem);
    for (int k = 0; k < kCallsPerProblem; ++k) {
      const int number = k * stride % kCallsPerProblem;
      const Trial trial = run_ours(problem, draw_relinked_call(problem, number));
      own[number] = {trial.error, trial.calls};
    }
    return own;
  };
  const auto alone = results(1);
  std::vector<std::jthread> threads;
  for (const int stride : {3, 5, 7})
    threads.emplace_back([&, stride] { EXPECT_EQ(results(stride), alone); });
}

}  // namespace
}  // namespace support
