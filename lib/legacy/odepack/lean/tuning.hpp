#pragma once

#include "numerics/fitted_constants.hpp"

// Chosen by hand with tests/bench/relinked.cpp's fit_relinked: for the least time at errors that
// stay below the originals'. Errors are in tolerances.
namespace ridc::legacy::lean {

// ---- Steps ----

constexpr StepTuning kAdamsSteps = {0.13, 1, 0.7, 1.6, 4};
constexpr StepTuning kBdfSteps = {0.06, 0.7, 0.4, 1.5, 3};
// On the errors of the lowest orders, where a margin of accuracy costs the most steps.
constexpr std::array<double, 5> kWeightsOfOrders = {1, 0.2, 0.3, 0.55, 0.85};
constexpr double kWeightOfOnlyOrder = 0.1;
// Once half of MXSTEP is spent the margin is given up, since the caller chose that for the
// original.
constexpr double kWeightNearStepLimit = 0.4;
// The first step moves the state by at most so many tolerances, over the root of the relative one.
constexpr double kFirstMotion = 2;
// A slope that moves it by less over the whole way hides the time scale. F is then called so soon
// after the start.
constexpr double kMotionThatTells = 1;
constexpr double kShareOfProbe = 5e-8;
// After so small an error, as at a start or near a steady state, a step grows by as much as its
// order bears.
constexpr double kErrorOfASprint = 2e-3;
constexpr double kAimOfASprint = 0.03;
constexpr std::array<double, 6> kGrowthsOfASprint = {0, 300, 8, 4, 2.5, 2};
// After a record has been read: the error of the order below, and the share of it that ours must
// be.
constexpr double kAimOnResuming = 0.3;
constexpr double kFallThatRaisesOrder = 0.4;
constexpr double kLandingStretch = 1.1;
constexpr double kGrowthAfterLanding = 10;
constexpr double kShareAfterNewtonFailure = 0.25;
// Of one step. Each further one halves the order, and at last the problem is given up.
constexpr int kFailuresToHalveOrder = 3;
constexpr int kFailuresToGiveUp = 20;
// Beyond so many, and one for each so many steps, the engine takes over.
constexpr std::int64_t kHarmlessNewtonFailures = 20;
constexpr std::int64_t kStepsPerNewtonFailure = 8;
// Behind and ahead, before a run is handed to the engine for its cores.
constexpr int kStepsWorthCores = 30;
// In a row, of steps that are no more than this share of the time run.
constexpr double kShareOfStepInPlace = 1e-12;
constexpr int kMostStepsInPlace = 200;

// ---- Kinks ----

// Such an error is taken for a kink. For a few of their intervals, no step is then longer than a
// share of one.
constexpr double kErrorOfAKink = 2.5;
constexpr double kIntervalsRemembered = 4;
constexpr double kShareOfInterval = 0.4;
constexpr double kShareOfSameKink = 0.25;
// The estimate is a share of the state's distance from its guess, and the longer the history beside
// the step, the smaller that share. Across a jump of f, all of the distance is error.
constexpr double kLeastShareOfBdf = 0.05;
constexpr double kLeastShareOfAdams = 0.01;
constexpr double kShareBesideKink = 0.1;

// ---- Zero ----

// The first zero of a state with no negative component is neared by shares of the way. So is any
// other by steps with so small an error, which have seen no bend.
constexpr double kErrorOfABlindStep = 0.02;
constexpr double kShareOfWayToZero = 0.97;
// Beyond a bound of DVODE_F90. What is cut off there adds up, in any sum that F conserves.
constexpr double kLargestOvershoot = 0.1;

// ---- Newton's iteration ----

constexpr double kNewtonAccuracy = 0.15;
constexpr int kMostIterations = 4;
constexpr double kDivergingRatio = 2;
// Rates of convergence. One that is not measured must be assumed to worsen at each step.
constexpr double kFreshRate = 0.05;
constexpr double kLeastRate = 0.01;
constexpr double kPoorRate = 0.3;
constexpr double kRateDrift = 1.1;
constexpr double kRateMemory = 0.3;
constexpr double kMarginOfRate = 1.5;
// How far gamma may stray from the factorised one: at all, and with one solve to an iteration.
constexpr double kGammaBand = 1.7;
constexpr double kStrayOfOneSolve = 0.06;
// Steps with a second iteration that repay a factorisation, and as many again for each so many
// components.
constexpr double kSlowStepsPerFactorization = 4;
constexpr double kComponentsPerFactorization = 30;
// An old Jacobian may hide that a mode is stiff no more. In steps, by the calls of F that it costs.
constexpr std::int64_t kShortestLife = 20;
constexpr std::int64_t kLongestLife = 50;
constexpr std::int64_t kStepsPerCall = 3;
// So the residual is looked at again after so much doubt. A step adds 1, and more by its share of
// the time run.
constexpr double kDoubtToVerify = 6;
constexpr double kDoubtOfWholeRun = 25;
constexpr int kWarySteps = 24;  // after a failure, which are all verified
constexpr double kHarmlessResidual = 1;
constexpr double kLeastShareRemoved = 0.7;  // over what is left
// An iteration at a poor rate foretells more of them.
constexpr std::int64_t kCallsWasted = 3;

// ---- Between the two formulas ----

// Of the step times f's fastest rate. Beyond the first, stability holds back an Adams formula of
// high order, and beyond the second every one.
constexpr double kStiff = 0.4;
constexpr double kUnstable = 2;
constexpr int kVotesForBdf = 6;
constexpr int kVotesForAdams = 3;
constexpr int kStepsPerVoteForAdams = 6;
// A step that is still growing says nothing of the step that Adams would need.
constexpr double kGrowthWithoutVote = 1.3;
constexpr int kMostReluctance = 64;
constexpr std::int64_t kWorthwhileSteps = 40;
// The solution is slower than a mode if, over its time scale, it moves by less than this share of
// itself plus so many tolerances.
constexpr double kSlowShare = 0.1;
constexpr double kSlowMotion = 10;

}  // namespace ridc::legacy::lean
