#pragma once

// Chosen by hand. The fitted ones are in numerics/fitted_constants.hpp.
namespace ridc::bdf {

// ---- The steps ----

// When the predictor's Jacobian fails, both levels renew theirs, so the corrector can check less.
constexpr int kCorrectorUnverified = 16;
constexpr int kLimitedStepsToRest = 16;
constexpr int kRestingSteps = 64;
// Of Newton's iteration, in tolerances.
constexpr double kPredictorAccuracy = 0.3;
constexpr double kAccuracyForSlopes = 0.01;
constexpr double kCorrectorAccuracy = 0.14;
constexpr double kStarterAccuracy = 1e-3;
// Of the state's distance from its guess: what counts as error.
constexpr double kLeastShareOfDistance = 0.05;
constexpr double kShareBesideJump = 0.4;
// A vote on the stiffness costs a solve, and so is rare where it is far from the switch.
constexpr int kStepsPerVote = 2;
constexpr int kStepsPerDeepVote = 8;
constexpr double kDeepStiffness = 2;
constexpr double kErrorAtRest = 1e-6;  // in tolerances
// Ratios of a step to the last.
constexpr double kGrowthAtRest = 1.2;
constexpr double kGrowthToVerify = 1.45;
constexpr double kGrowthWithoutVote = 1.3;
constexpr double kGrowthForOrderTwo = 1.5;
constexpr double kGrowthForOrderOne = 2.2;
// A correction is rough if it has this share of the states' third difference, and limits the step
// if it allows less than such a growth.
constexpr double kRoughShare = 0.3;
constexpr double kLimitedGrowth = 1.3;

// ---- Modes that oscillate ----

// On a mode that turns by x radians a step, the next lower order's error is about 1.3 / x times as
// large. No order is unstable for long below x = 0.6.
constexpr double kUnresolved = 2.3;
constexpr int kHeldStepsToAct = 80;
constexpr int kBlockSteps = 16;
constexpr int kIdleBlocksToStop = 2;
constexpr int kMostReluctance = 81;
// The weight of the newest error in a mean, and the least mean that holds a step.
constexpr double kErrorFilter = 0.2;
constexpr double kLeastHoldingError = 0.03;
// Ratios of steps: within a steady stretch, of one block to the last, and beyond the unstable
// range.
constexpr double kSteadyBand = 1.3;
constexpr double kLeastGrowthOfBlock = 1.02;
constexpr double kEscapeGrowth = 15;

}  // namespace ridc::bdf
