// The parts of lib/nonlinear, each by itself.
#include "core/checks.hpp"
#include "nonlinear/convergence_test.hpp"
#include "nonlinear/growth_guard.hpp"
#include "nonlinear/jacobian_policy.hpp"

namespace ridc {
namespace {

using Verdict = ConvergenceTest::Verdict;
using Action = JacobianPolicy::Action;
using Finding = Rehearsal::Finding;
using Matrix2 = std::array<double, 4>;  // by columns

// One level on f = J y with two components, whose Newton matrix may come from another J.
class OneLevel : public testing::Test, private Helpers {
 protected:
  OneLevel() : context_(0, problem_, counters_, nullptr, *this, {.plain = 64}) {
    context_.tolerance = context_.answer_tolerance =
        context_.tightest_tolerance = {1e-6, 1e-6, nullptr, Norm::max};
  }

  Vec vector(double first, double second) {
    Vec result = context_.vector();
    result.data()[0] = first;
    result.data()[1] = second;
    return result;
  }
  Linearization point() {
    const Vec y = vector(1, 1);
    return {0, y, context_.slope(0, y), 1};
  }
  LinearSolver solver_with(const Matrix2& jacobian) {
    given_ = jacobian;
    const auto copy = [](double, const double*, double* values, void* user) {
      std::ranges::copy(*static_cast<Matrix2*>(user), values);
      return 0;
    };
    return {context_, {.jacobian = copy, .user = &given_}};
  }
  Rehearsal rehearsal_with(const Matrix2& jacobian) {
    LinearSolver linear = solver_with(jacobian);
    Anderson anderson(context_);
    const Linearization at = point();
    linear.set_up(at, true);
    return rehearse(context_, linear, anderson, at, context_.tolerance);
  }

  static int f(double /*t*/, const double* y, double* slope, void* user) {
    const OneLevel& self = *static_cast<OneLevel*>(user);
    slope[0] = self.true_[0] * y[0] + self.true_[2] * y[1] - self.kink_ * std::abs(y[0] - 1);
    slope[1] = self.true_[1] * y[0] + self.true_[3] * y[1];
    return 0;
  }

  Matrix2 true_ = {-1000, 0, 0, -1};
  Matrix2 given_{};
  double kink_ = 0;
  Problem problem_{.n = 2, .state_n = 2, .total_n = 2, .f = {f, this}};
  Counters counters_{};
  LevelContext context_;
  ResidualScale scale_{context_};
  ConvergenceTest test_{context_, scale_};

 private:
  void share(int pieces, Job job) override {
    for (int piece = 0; piece < pieces; ++piece) job.run(job.context, piece);
  }
};

using Convergence = OneLevel;
using Rehearsals = OneLevel;

constexpr ConvergenceTest::Terms kUsualTerms = {
    .accuracy = 0.1, .most_iterations = 4, .noise = 0.01};

TEST_F(Convergence, OneSmallUpdateIsNotEnoughWithoutARate) {
  test_.begin(kUsualTerms);
  EXPECT_EQ(test_.judge(0.5), Verdict::goes_on);
  EXPECT_EQ(test_.judge(0.05), Verdict::close);
}

TEST_F(Convergence, AMeasuredRateServesTheNextEquation) {
  test_.begin(kUsualTerms);
  test_.judge(50);
  EXPECT_EQ(test_.judge(5), Verdict::close);  // 5 / 9 is left
  test_.begin(kUsualTerms);
  EXPECT_EQ(test_.judge(8), Verdict::close);
  test_.begin(kUsualTerms);
  EXPECT_EQ(test_.judge(10), Verdict::goes_on);
}

TEST_F(Convergence, UpdatesThatDoNotFallStallOnlyWithinTheNoise) {
  for (const auto& [update, verdict] : {std::pair{0.005, Verdict::stalls}, {0.5, Verdict::fails}}) {
    test_.begin(kUsualTerms);
    test_.judge(update);
    EXPECT_EQ(test_.judge(update), verdict);
  }
}

TEST_F(Convergence, AnIterationThatCannotFinishInTimeFailsAtOnce) {
  test_.begin(kUsualTerms);
  test_.judge(1000);
  EXPECT_EQ(test_.judge(500), Verdict::fails);
  test_.begin(kUsualTerms);
  EXPECT_EQ(test_.judge(std::nan("")), Verdict::fails);
}

TEST_F(Convergence, ARoughMatrixIsBelievedOnlyWithItsAmplification) {
  test_.begin({.accuracy = 0.1, .most_iterations = 4, .amplification = 100});
  for (const double update : {1.0, 0.02, 0.03, 0.04, 0.02})
    EXPECT_EQ(test_.judge(update), Verdict::goes_on);
  EXPECT_EQ(test_.judge(0.009), Verdict::close);
}

TEST_F(Convergence, AResidualIsOpenUnlessItIsNegligibleOrChangesSign) {
  test_.begin(kUsualTerms);
  const Linearization at = point();
  EXPECT_FALSE(test_.open_residuals(at, vector(1e-9, -1e-9)));
  EXPECT_FALSE(test_.open_residuals(at, vector(1e-9, 1e-3), {.before = vector(1, -1)}));
  const Vec open = test_.open_residuals(at, vector(1e-3, 2e-3), {.beyond = vector(-1, 1)});
  ASSERT_TRUE(open);
  EXPECT_EQ(open.data()[0], 0);
  EXPECT_EQ(open.data()[1], 2e-3);
}

// The residual 1e-4 is that of an error of 1e-7 in the stiff component, and of 5e-5 in the slow.
TEST_F(Convergence, ATinyUpdateCancelsOnlyAResidualThatFExplains) {
  test_.begin(kUsualTerms);
  const Linearization at = point();
  EXPECT_TRUE(test_.cancels(at, vector(1e-4, 0), vector(1e-7, 0)));
  EXPECT_FALSE(test_.cancels(at, vector(0, 1e-4), vector(0, 1e-7)));
  EXPECT_FALSE(test_.cancels(at, vector(1e-4, 0), vector(-1e-7, 0)));
}

TEST_F(Rehearsals, TheTrueJacobianIsSoundAtOneCall) {
  EXPECT_EQ(rehearsal_with(true_).finding, Finding::sound);
  EXPECT_EQ(counters_[RIDC_RHS_CALLS], 2);  // with that at the point
}

TEST_F(Rehearsals, AnEntryThatIsTooLargeShowsItsFactor) {
  const Rehearsal rehearsal = rehearsal_with({-1000, 0, 0, -39});
  EXPECT_EQ(rehearsal.finding, Finding::rough);
  EXPECT_TRUE(rehearsal.led_back);
  EXPECT_NEAR(rehearsal.amplification, (1 + 39.0) / (1 + 1), 0.01);
}

TEST_F(Rehearsals, ASlowModeCannotHideAmongStiffOnes) {
  const Rehearsal rehearsal = rehearsal_with({-1000, 0, 0, -1e9});
  EXPECT_EQ(rehearsal.finding, Finding::rough);
  EXPECT_GT(rehearsal.amplification, 1e6);
}

TEST_F(Rehearsals, AKinkIsNotHeldAgainstTheMatrix) {
  kink_ = 900;
  EXPECT_EQ(rehearsal_with(true_).finding, Finding::inconclusive);
}

TEST_F(OneLevel, SecantsSolveALinearIterationThatDiverges) {
  Anderson anderson(context_);
  Vec u = vector(0, 0);
  for (int iteration = 0; iteration < 3; ++iteration) {
    Vec next = vector(-3 * u.data()[0] + 4, u.data()[0] + 2 * u.data()[1] - 3);
    anderson.improve({&u, 1}, {&next, 1}, vector(1, 1), {.atol = 1});
    u = next;
  }
  EXPECT_NEAR(u.data()[0], 1, 1e-9);
  EXPECT_NEAR(u.data()[1], 2, 1e-9);
}

TEST_F(OneLevel, TheDeterminantTurnsWhereGammaPassesAGrowingMode) {
  // Its eigenvalues are 10 and -10, and the longer steps need a pivot.
  LinearSolver linear = solver_with({0, 100, 1, 0});
  linear.set_up(point(), true);
  EXPECT_EQ(linear.has_negative_determinant(0.001), false);
  EXPECT_EQ(linear.has_negative_determinant(0.09), false);
  EXPECT_EQ(linear.has_negative_determinant(0.11), true);
}

TEST(GrowthGuards, RefuseAWrongSignButNotForEver) {
  GrowthGuard guard(true);
  ASSERT_TRUE(guard.wants_right_sign());
  guard.note_right_sign(true, 1e-9);
  EXPECT_TRUE(guard.is_right(true, 1));
  EXPECT_FALSE(guard.is_right(false, 2));
  int refusals = 0;
  while (refusals < 1000 && guard.refuses()) ++refusals;
  EXPECT_THAT(refusals, testing::AllOf(testing::Gt(10), testing::Lt(100)));
}

class Policy : public testing::Test {
 protected:
  Policy() {
    policy_.note_setup(Action::renew, 1);
    policy_.note_rehearsal({Finding::sound, 1e-3});
  }

  JacobianPolicy policy_{{.gamma_band = 1.5, .cost = 10, .lifetime = 50, .rehearsal_interval = 30}};
};

TEST_F(Policy, FactorsAreKeptWhileGammaStaysClose) {
  EXPECT_EQ(policy_.plan(1.4), Action::keep);
  EXPECT_EQ(policy_.plan(1.6), Action::refactor);
  EXPECT_EQ(policy_.plan(0.6), Action::refactor);
  policy_.discard();
  EXPECT_EQ(policy_.plan(1), Action::renew);
}

TEST_F(Policy, AJacobianIsRenewedOnceItHasWastedItsCost) {
  policy_.note_wasted_calls(9);
  EXPECT_EQ(policy_.plan(1), Action::keep);
  policy_.note_wasted_calls(1);
  EXPECT_EQ(policy_.plan(1), Action::renew);
}

TEST_F(Policy, AWornJacobianWaitsForTheNextFactorisation) {
  for (int equation = 0; equation <= 50; ++equation) policy_.note_wear();
  EXPECT_EQ(policy_.plan(1), Action::keep);
  EXPECT_EQ(policy_.plan(2), Action::renew);
}

TEST_F(Policy, RehearsalsFollowAgeDoubtAndAFarLongerStep) {
  EXPECT_FALSE(policy_.wants_rehearsal());
  JacobianPolicy aged = policy_;
  for (int equation = 0; equation < 30; ++equation) aged.note_equation();
  EXPECT_TRUE(aged.wants_rehearsal());
  JacobianPolicy doubted = policy_;
  doubted.doubt();
  EXPECT_TRUE(doubted.wants_rehearsal());
  policy_.note_setup(Action::refactor, 1000);
  EXPECT_TRUE(policy_.wants_rehearsal());
}

TEST_F(Policy, OnlyARoughMatrixWithFarToGoIsUseless) {
  const auto is_useless = [this](const Rehearsal& rehearsal, double time_left) {
    JacobianPolicy policy = policy_;
    policy.note_rehearsal(rehearsal);
    for (int step = 0; step < 100; ++step) policy.note_failed_step(1, time_left);
    return policy.is_useless();
  };
  EXPECT_FALSE(is_useless({Finding::sound}, 1e9));
  EXPECT_FALSE(is_useless({Finding::rough, 0.9, 10}, 1e4));
  EXPECT_TRUE(is_useless({Finding::rough, 0.9, 10}, 1e9));
  EXPECT_TRUE(is_useless({Finding::rough, 1, 1e8}, 1e4));
}

}  // namespace
}  // namespace ridc
