#pragma once

#include <cstddef>
#include <cstdint>

// Chosen by hand. The fitted ones are in numerics/fitted_constants.hpp.
namespace ridc::nonlinear {

// ---- Newton's iteration ----

// The residual at which a Krylov solve stops, as a share of the iteration's accuracy.
constexpr double kKrylovResidual = 0.05;
// A sound matrix ends far within the accuracy. A rough one does not, and the error estimate would
// take what it leaves for the formula's.
constexpr double kRoughAccuracy = 0.03;
// f is called this far along an update, where every residual that matters has changed sign.
constexpr double kOvershoot = 1.5;
constexpr double kLeastNoise = 0.01;
// An iteration with a poor Jacobian foretells more of them.
constexpr int kCallsWasted = 4;
constexpr int kSolvesAfterFailure = 24;
// A model that has taken this many negative values does not mind them.
constexpr int kSignChecks = 16;
constexpr int kRescueRounds = 3;
constexpr int kMostIterations = 4;
// A dear Jacobian gets one more for so many of its calls of f, before it is given up.
constexpr int kColumnsPerIteration = 16;
constexpr int kMostSpareIterations = 8;
constexpr int kMostKrylovIterations = 5;
// For an accuracy below this one.
constexpr int kMostFineIterations = 12;
constexpr double kFineAccuracy = 0.05;
// Of convergence, however fast the updates have fallen.
constexpr double kLeastRate = 0.01;
constexpr double kLeastKrylovRate = 0.5;
constexpr double kLinearRate = 0.3;
constexpr double kSlowEquationsPerFactorization = 8;

// ---- The test of convergence ----

constexpr double kStallingRatio = 0.8;
// One lucky update does not make the rate good.
constexpr double kRateMemory = 0.3;
constexpr double kLargestAssumedRate = 0.9;
// Secants may need an iteration for each mode that a rough matrix has wrong.
constexpr int kMostRoughIterations = 14;
constexpr double kDivergence = 1e4;
// Of a residual, since the first iterate.
constexpr double kSettledFall = 0.4;

// ---- The policy for Jacobians ----

// Beyond this, the secants of a mode are mostly round-off.
constexpr double kLargestAmplification = 1e4;
constexpr int kHiddenModeFailuresToGiveUp = 12;
// Each step lets such a mode drift by what its residual may be.
constexpr double kMostStepsWithHiddenMode = 1e3;
// The pace that a rough matrix allows is taken over this many failures, or equations.
constexpr int kFailuresPerPace = 12;
constexpr int kEquationsPerPace = 300;
constexpr double kEquationsForAMean = 100;
constexpr double kMostStepsAtThatPace = 1e6;
// No sound matrix needs so many Jacobians for each step, unless the solution slides. That is found
// and named within fewer steps than these.
constexpr std::int64_t kJacobiansPerStepOfThrashing = 10;
constexpr std::int64_t kStepsOfThrashing = 4500;
constexpr double kMarginOfAmplification = 2;
constexpr double kHarmlessAmplification = 3;
// Of a matrix whose determinant still says something of f.
constexpr double kLargestCredibleAmplification = 30;
constexpr int kKinkMemory = 32;  // in rehearsals
constexpr double kIncrementGrowth = 1e4;
constexpr double kLargestAlgebraicFactor = 1e32;
// In equations solved: for a matrix that comes from f alone, and for one that is the user's.
constexpr std::int64_t kRehearsalInterval = 400;
constexpr std::int64_t kRehearsalIntervalOfUsers = 30;

// ---- Rehearsals ----

constexpr int kMostRehearsedIterations = 8;
// A component with a small tolerance can magnify what the first update leaves in the others.
constexpr int kSoundIterations = 2;
// What the bend of f may leave of a shift, though the matrix is exact.
constexpr double kRateOfExact = 3e-3;
constexpr double kLeastFall = 0.2;  // from one update to the next, if no mode is hidden
constexpr double kLargestBend = 0.1;
// Shifts, as shares of a component.
constexpr double kLeastShift = 1e-7;
constexpr double kNarrowShift = 1e-6;
constexpr double kWidestShift = 1e-3;

// ---- Krylov solves ----

// Products by differences of f are no more accurate.
constexpr double kLeastReduction = 1e-8;
// Beside a kink of an f in single precision: a hundred of its rounding errors.
constexpr double kFineInSinglePrecision = 1e-5;
// A shift must be so many times what the round-off of the equations does to a component.
constexpr double kVisibleInProducts = 1e5;
// Goals have room for an inverse that magnifies a residual this much.
constexpr double kHarmlessMagnification = 10;
constexpr double kMostAmplification = 1e4;
// Those goals are already close to the noise of the products.
constexpr double kMostAmplificationWithMass = 30;
// From one solve to the next, since only some of them meet the mode that shows it.
constexpr double kAmplificationMemory = 0.9;
// The most components for which a dense Jacobian stands in for Krylov solves.
constexpr std::size_t kLargestStandIn = 200;
// A failure costs about as much as a factorisation with so many entries.
constexpr std::size_t kEntriesPerFailure = 1000;

// ---- Differences of second order ----

// Over the usual shift, which makes these 4e-6 and 1e-3 of a component.
constexpr double kLeastWidening = 256;
constexpr double kHarmlessWidening = 65536;
// Of an equation's change: a larger bend may be a kink.
constexpr double kLargestWideBend = 1e-3;
constexpr double kRoundOffsInBend = 32;

// ---- Learnt patterns ----

// Up to this size a dense matrix is as quick, and a step may allocate nothing.
constexpr std::size_t kLargestWithoutPattern = 64;
// As a share of each component, and for one near zero, of the largest.
constexpr double kProbingShare = 1e-5;
constexpr double kCoarseProbingShare = 1e-3;  // in single precision
constexpr double kAtolsNearZero = 1e3;
constexpr double kLargestUnitOfZero = 100;  // times 1, or atol / rtol if that is more
// A column or a pattern is full if it has one place in so many.
constexpr std::int64_t kEntriesOfFullShare = 4;
constexpr int kSampledColumns = 8;
constexpr int kFullSamples = 4;
constexpr std::int64_t kMostLearntEntries = 100'000'000;
// What a first Jacobian is taken to cost at most, in calls of f.
constexpr std::int64_t kCallsToLearn = 200;
// A Krylov solver makes so many calls of f, and one more for so many components, before a pattern
// is looked for.
constexpr std::int64_t kCallsBeforeLearning = 500;
constexpr std::int64_t kComponentsPerCall = 50;
// An iteration under way may overrun those calls by one part in so many, since ending it costs a
// step.
constexpr std::int64_t kPartOfOverrun = 4;
// A run's factorisations may take as long as its products have. This is the operations of one, for
// each component of each product.
constexpr double kOperationsPerProduct = 2.5;
// Several seconds.
constexpr double kCostlyFactorization = 1e10;

// ---- The precision of f ----

// As shares of each component.
constexpr double kShiftBelowSingle = 1e-11;
constexpr double kShiftAboveSingle = 1e-5;
// Of an equation's value. In double precision, the fine shift then changes it by hundreds of ulps.
constexpr double kClearResponse = 1e-7;

}  // namespace ridc::nonlinear
