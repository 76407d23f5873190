// A quick sample of the generated problems. tests/bench/run.sh robustness runs many more.
#include "core/checks.hpp"
#include "support/generated/reference_flow.hpp"
#include "support/generated/trial.hpp"

namespace support {

namespace {

Trial plain_trial(const GeneratedProblem& problem, const Method& method, double rtol,
                  bool global_error = true, int threads = 1) {
  Scenario scenario{
      .method = method, .rtol = rtol, .global_error = global_error, .threads = threads};
  if (problem.model().slides) scenario.step_limit = 20000;
  return run_trial(problem, scenario);
}

std::vector<Family> short_families() {
  std::vector<Family> families = piecewise_linear_families();
  for (const Family& family : nonlinear_families()) families.push_back(family);
  return families;
}

bool suits(const Method& method, const Model& model, double rtol) {
  // Below this, the methods of fixed low order need more than the default limit of steps.
  const bool high_order = method.predictor == RIDC_ADAMS || method.predictor == RIDC_BDF ||
                          method.predictor == RIDC_DOP853 || method.predictor == RIDC_RADAU ||
                          method.predictor == RIDC_AUTO || method.predictor == RIDC_ROSENBROCK;
  return (solves_stiff(method) || !model.stiff) && (high_order || rtol >= 1e-9);
}

// Products by differences cannot resolve a stiff term to an atol below the state's round-off.
bool is_lost_in_round_off(const GeneratedProblem& problem, const Scenario& scenario) {
  const auto atols = PosedProblem(problem, scenario).tolerances.atol;
  return problem.model().stiff && scenario.linear == Scenario::Linear::krylov &&
         *std::min_element(atols.begin(), atols.begin() + problem.n()) <
             1e-16 * std::ranges::max(problem.largest);
}

Trial trial_of(std::string_view family, unsigned seed, std::string_view method, double rtol) {
  const std::vector<Family> families = all_families();
  const std::vector<Method> methods = methods_on_trial();
  return plain_trial(GeneratedProblem(*std::ranges::find(families, family, &Family::name), seed),
                     *std::ranges::find(methods, method, &Method::name), rtol);
}

// As the robustness benchmark's `replay` runs it.
Trial replayed(std::string_view family, unsigned seed, int number) {
  const std::vector<Family> families = all_families();
  const GeneratedProblem problem(*std::ranges::find(families, family, &Family::name), seed);
  return run_trial(problem, draw_scenario(problem, number));
}

// The share of the outputs whose estimate is trusted and within a factor 2.
double close_share(const Trial& trial) {
  return static_cast<double>(trial.honest - trial.flagged) / trial.estimates;
}

}  // namespace

class GeneratedFeatures : public testing::TestWithParam<int> {
 protected:
  static void try_some(decltype(&draw_scenario) draw, int stride);
};

void GeneratedFeatures::try_some(decltype(&draw_scenario) draw, int stride) {
  const GeneratedProblem problem(short_families()[GetParam()], 500 + GetParam());
  int judged = 0;
  for (int number = GetParam() % stride; number < scenario_count(problem); number += stride) {
    const Scenario scenario = draw(problem, number);
    if (scenario.may_crawl() || !is_main(scenario.method) ||
        is_lost_in_round_off(problem, scenario))
      continue;
    SCOPED_TRACE(problem.name + " " + std::to_string(number) + ", " + scenario.describe());
    const Trial trial = run_trial(problem, scenario);
    EXPECT_FALSE(trial.wrong()) << trial.worst;
    EXPECT_FALSE(trial.failed() && !problem.model().slides) << trial.message;
    EXPECT_EQ(trial.trusted_error, 0);
    ++judged;
  }
  EXPECT_GT(judged, 0);
}

TEST_P(GeneratedFeatures, JumpsLeaveTheAnswersRightAndTheErrorsHonest) {
  try_some(draw_scenario_with_jumps, 7);
}

TEST_P(GeneratedFeatures, MembersAndBatchesChangeNoBit) {
  try_some(draw_scenario_with_members, 13);
}

TEST_P(GeneratedFeatures, DerivativesAreRightOrDisownedAndLeaveTheAnswersRight) {
  try_some(draw_scenario_with_derivatives, 13);
}

INSTANTIATE_TEST_SUITE_P(, GeneratedFeatures,
                         testing::Range(0, static_cast<int>(short_families().size()), 2));

TEST(GeneratedJump, LosesNoPulseThatAStepAheadHasTouched) {
  const std::vector<Family> families = all_families();
  for (const auto& [family, seed, number] : {std::tuple{"infusions", 102, 81},
                                             {"infusions", 100, 2},
                                             {"early hump, long span", 103, 11}}) {
    const GeneratedProblem problem(
        *std::ranges::find(families, std::string_view(family), &Family::name), seed);
    EXPECT_TRUE(run_trial(problem, draw_scenario_with_jumps(problem, number)).right())
        << family << " " << seed;
  }
}

class Generated : public testing::TestWithParam<int> {};

// Each family meets the two main methods at every other tolerance, and each other method once.
TEST_P(Generated, RightAnswersAndHonestErrors) {
  const unsigned seed = 500 + GetParam();
  const GeneratedProblem problem(short_families()[GetParam()], seed);
  int judged = 0;
  unsigned turn = seed;
  for (const Method& method : methods_on_trial()) {
    const bool is_first =
        method.name == std::string("Default") || method.name == std::string("Bdf");
    const int first = is_first ? 2 + static_cast<int>(seed % 2) : 2 + static_cast<int>(++turn % 5);
    for (int digits = first; digits <= (is_first ? 11 : first); digits += 2) {
      const double rtol = std::pow(10, -digits);
      if (!suits(method, problem.model(), rtol) || (problem.model().slides && !is_first)) continue;
      SCOPED_TRACE(testing::Message() << problem.name << ", " << method << ", rtol " << rtol);
      const Trial trial = plain_trial(problem, method, rtol);
      EXPECT_FALSE(trial.failed()) << trial.message;
      EXPECT_FALSE(trial.wrong()) << trial.error << " in " << trial.worst;
      EXPECT_FALSE(trial.misleads()) << trial.trusted_error;
      ++judged;
    }
  }
  EXPECT_GE(judged, 8);
}

INSTANTIATE_TEST_SUITE_P(, Generated, testing::Range(0, static_cast<int>(short_families().size())));

class GeneratedScenarios : public testing::TestWithParam<int> {};

TEST_P(GeneratedScenarios, RightInEveryCombination) {
  const GeneratedProblem problem(all_families()[GetParam()], 700 + GetParam());
  const Model& model = problem.model();
  for (int number = 0; number < scenario_count(problem); ++number) {
    // The first quarter of each block.
    const int sixth = scenario_count(problem) / 6;
    if (number < 4 * sixth ? number >= sixth : number % sixth >= sixth / 4) continue;
    Scenario scenario = draw_scenario(problem, number);
    SCOPED_TRACE(testing::Message()
                 << problem.name << ", scenario " << number << ": " << scenario.describe());
    // Here a failure may be any solver's lot, which only the benchmark's peer can tell.
    const bool may_fail = is_lost_in_round_off(problem, scenario) || scenario.may_crawl() ||
                          model.slides || model.grows_below_atol;
    if (scenario.may_crawl()) scenario.step_limit = 5000;
    const Trial trial = run_trial(problem, scenario);
    EXPECT_FALSE(trial.failed() && !may_fail) << trial.message;
    EXPECT_FALSE(trial.spun);
    EXPECT_FALSE(trial.gave_up_early);
    EXPECT_FALSE(trial.wrong()) << trial.error << " in " << trial.worst;
    EXPECT_FALSE(trial.misleads()) << trial.trusted_error;
  }
}

INSTANTIATE_TEST_SUITE_P(, GeneratedScenarios,
                         testing::Range(0, static_cast<int>(all_families().size())));

TEST(GeneratedReference, SolvesRobertsonsProblem) {
  const auto flow = reference_flow(
      [](const Real* y, Real* f) {
        f[0] = 1e4 * y[1] * y[2] - 0.04L * y[0];
        f[2] = 3e7 * y[1] * y[1];
        f[1] = -f[0] - f[2];
      },
      1e-9);
  EXPECT_NEAR(static_cast<double>(flow(0, {1, 0, 0}, 4e4)[0]), 0.0389833770855, 1e-13);
}

TEST(GeneratedCases, StepsOnTheJacobianFromBeforeASwitchAreGivenUp) {
  for (const auto& [seed, rtol] : {std::pair{2007, 1e-9}, {2083, 1e-3}}) {
    const Trial trial = trial_of("switched rate", seed, "Bdf", rtol);
    EXPECT_TRUE(trial.succeeded());
    EXPECT_LT(trial.error, 10) << seed;
  }
}

TEST(GeneratedCases, AnEntryThatALearntPatternLacksDoesNotPassForGrowth) {
  EXPECT_TRUE(replayed("colliding carts", 30, 88).right());
}

TEST(GeneratedCases, RosenbrockSeesAStiffTermThatIsOffOnlyInsideAStep) {
  EXPECT_TRUE(replayed("switched rate", 33, 89).right());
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

TEST(GeneratedCases, ASwitchOfMethodLosesNoPulseThatTheRunHasMet) {
  EXPECT_TRUE(trial_of("infusions", 3001, "Auto", 1e-4).right());
  EXPECT_TRUE(trial_of("infusions", 3002, "Auto", 1e-5).right());
  for (unsigned seed = 4000; seed < 4020; ++seed) {
    const Trial trial = trial_of("infusions", seed, "Auto", 1e-3);
    EXPECT_FALSE(trial.wrong() || trial.failed()) << seed;
  }
  EXPECT_TRUE(trial_of("time above a threshold", 3010, "Auto", 1e-6).right());
}

TEST(GeneratedEstimates, FollowAnErrorFarBelowTheTolerance) {
  EXPECT_GT(close_share(replayed("outbreak", 104, 36)), 0.8);
}

TEST(GeneratedEstimates, RestOnNoStencilThatHoldsAKink) {
  EXPECT_EQ(close_share(replayed("relay", 105, 54)), 1);
  EXPECT_EQ(close_share(replayed("battery with a taper", 105, 44)), 1);
  EXPECT_GT(close_share(replayed("backlash", 105, 57)), 0.9);
}

TEST(GeneratedEstimates, HoldAtJumpsThatTheSolutionPassedUnawares) {
  const Trial trial = replayed("pulse train", 302, 15);
  EXPECT_FALSE(trial.misleads());
  EXPECT_GT(close_share(trial), 0.95);
}

TEST(GeneratedEstimates, HoldWhereADiodeTurnsOff) {
  EXPECT_EQ(close_share(replayed("voltage doubler", 300, 59)), 1);
  EXPECT_GT(close_share(replayed("rectifier", 301, 1)), 0.9);
}

TEST(GeneratedEstimates, SeeAGrowthThatTheSolutionHasDamped) {
  EXPECT_FALSE(replayed("growth below atol", 200, 4).misleads());
  EXPECT_FALSE(replayed("growth below atol", 423, 35).misleads());
}

TEST(GeneratedEstimates, AreDoubtedInsideAStepThatHidesAJump) {
  EXPECT_FALSE(replayed("dry friction", 200, 34).misleads());
}

TEST(GeneratedEstimates, AreDoubtedAfterARippleWasLost) {
  for (const Trial& trial : {replayed("faint ripple", 301, 38), replayed("faint ripple", 302, 43)})
    EXPECT_EQ(trial.honest, trial.estimates);
}

TEST(GeneratedEstimates, AreDoubtedWhereNoiseHasAddedUp) {
  const Trial trial = replayed("epidemic", 301, 38);
  EXPECT_EQ(trial.honest, trial.estimates);
}

TEST(GeneratedEstimates, AreDoubtedWithinAnIterationsRoundOff) {
  const Trial trial = replayed("flame", 305, 37);
  EXPECT_EQ(trial.honest, trial.estimates);
}

TEST(GeneratedCases, APulseThatOnlyAProbeHasTouchedIsMet) {
  for (const int number : {12, 20, 53, 63})
    EXPECT_LT(replayed("infusions", 419, number).error, 10) << number;
}

TEST(GeneratedEstimates, HoldInsideTheGrowingStepsOfBdf) {
  EXPECT_FALSE(replayed("two branches", 103, 35).misleads());
}

TEST(GeneratedCases, RecoveriesThatLeadNowhereComeToAnEnd) {
  EXPECT_FALSE(replayed("infusions", 118, 15).spun);
  EXPECT_FALSE(replayed("relay", 111, 9).spun);
}

TEST(GeneratedCases, RadauSeesARateSwitchOffBehindAMassMatrix) {
  EXPECT_LT(replayed("switched rate", 203, 57).error, 10);
}

TEST(GeneratedCases, AnEarlyHumpIsFoundBehindMixedEquations) {
  EXPECT_TRUE(replayed("early hump, long span", 900, 5).right());
  EXPECT_TRUE(replayed("early hump, long span", 901, 21).right());
}

TEST(GeneratedCases, AnEarlyHumpIsFoundThoughTheStartHasLeftASlope) {
  EXPECT_TRUE(replayed("early hump, long span", 905, 37).right());
  EXPECT_TRUE(replayed("early hump, long span", 905, 50).right());
}

TEST(GeneratedCases, TheRoundOffOfASumIsFoundWhateverItsShares) {
  EXPECT_TRUE(replayed("conserved chain", 902, 21).right());
}

TEST(GeneratedCases, AStartEndsWithinWhatTheFirstStepAllows) {
  EXPECT_TRUE(replayed("conserved chain", 900, 44).right());
  EXPECT_TRUE(replayed("cusp", 903, 61).right());
}

TEST(GeneratedCases, BdfKeepsItsOrderWhenTheClockIsPutBack) {
  EXPECT_TRUE(replayed("fast logistic", 900, 11).right());
  EXPECT_TRUE(replayed("paced relaxation", 901, 31).right());
}

TEST(GeneratedCases, ADenseJacobianStandsInForKrylovSolvesThatFail) {
  for (const auto& [name, seed, number] : {std::tuple{"emptying store", 902, 18},
                                           {"voltage doubler", 900, 36},
                                           {"faint ripple", 901, 5},
                                           {"faint ripple", 903, 9}})
    EXPECT_TRUE(replayed(name, seed, number).right()) << name << " " << seed;
}

TEST(GeneratedCases, SinglePrecisionIsNoticedBehindASoundMatrix) {
  const Trial trial = replayed("conserved chain", 900, 24);
  EXPECT_TRUE(trial.right());
  EXPECT_LT(trial.calls, 5000);
}

TEST(GeneratedCases, AStepperThatRefusesNegativeValuesGetsZeros) {
  EXPECT_TRUE(replayed("f refuses y < 0", 900, 57).right());
  EXPECT_TRUE(replayed("f refuses y < 0", 901, 11).right());
}

TEST(GeneratedCases, ARoughMatrixLoosensNoToleranceByItsRoundOff) {
  EXPECT_LT(replayed("overflowing tank", 720, 12).error, 30);
}

TEST(GeneratedCases, AStartThatTriesSinglePrecisionIsStillHeldToDouble) {
  EXPECT_TRUE(replayed("epidemic", 931, 15).right());
}

TEST(GeneratedCases, AStoreThatHasDippedBelowZeroSinksNoFurther) {
  EXPECT_TRUE(replayed("emptying store", 749, 6).right());
}

TEST(GeneratedCases, NoOutputComesFromNodesBeyondAKink) {
  EXPECT_TRUE(replayed("integral of abs(sin t)", 51006, 18).right());
  EXPECT_TRUE(replayed("steep switch", 51004, 56).right());
  EXPECT_TRUE(replayed("held samples", 1202, 51).right());
}

TEST(GeneratedCases, RosenbrockKeepsAPulseThatBlowsItsStagesUp) {
  for (const int number : {66, 69, 77}) {
    const Trial trial = replayed("infusions", 51002, number);
    EXPECT_TRUE(trial.right()) << number;
    EXPECT_LT(trial.error, 30) << number;
  }
}

TEST(GeneratedCases, RosenbrockSeesARateSwitchOffBehindAMassMatrix) {
  EXPECT_TRUE(replayed("switched rate", 51002, 70).right());
}

TEST(GeneratedThreads, ChangeNoBit) {
  for (const Family& family : short_families()) {
    const GeneratedProblem problem(family, 600);
    const Method method = problem.model().stiff ? implicit_methods()[0] : all_methods()[0];
    const Trial one = plain_trial(problem, method, 1e-6, true, 1);
    const Trial three = plain_trial(problem, method, 1e-6, true, 3);
    EXPECT_EQ(std::tie(one.status, one.error, one.calls, one.honest, one.flagged),
              std::tie(three.status, three.error, three.calls, three.honest, three.flagged))
        << problem.name;
    EXPECT_EQ(plain_trial(problem, method, 1e-6, false).error, one.error) << problem.name;
  }
}

TEST(GeneratedCases, ScenariosThatOnceWentWrong) {
  for (const auto& [name, seed, number] :
       {std::tuple{"fading stiffness", 731, 6},  // a root in a transient that t cannot tell
        {"rectifier", 22, 63},                   // explicit steps ripple across a root
        {"Robertson", 23, 21},
        {"voltage doubler", 21, 4},      // a kink that moves with the state
        {"infusions", 22, 13},           // a pulse that fails Radau's iteration
        {"infusions", 21, 43},           // a break point's rounding
        {"emptying store", 749, 13},     // a slight dip below zero
        {"emptying store", 23, 50},      // the corrector meets zero first
        {"forced relaxation", 51, 27},   // f fails before a window's sweeps have converged
        {"faint ripple", 52, 27},        // an oscillation under a mixed M is no seed
        {"titration", 54, 13},           // what is left of the state is in far smaller units
        {"daylight", 54, 54},            // late stages
        {"Kepler orbit", 52, 15},        // errors add up across a switch of method
        {"conserved chain", 22, 41}}) {  // the error level's parts run out
    const Trial trial = replayed(name, seed, number);
    EXPECT_TRUE(trial.right() && !trial.misleads())
        << name << " " << seed << ": " << trial.error << " " << trial.message;
  }
}

}  // namespace support
