#pragma once

// Chosen by hand.
namespace ridc::radau {

// ---- The steps ----

// In tolerances: a larger error may come from a kink, and a smaller one from a state at rest.
constexpr double kLargestSmoothError = 30;
constexpr double kErrorAtRest = 1e-8;
// A step that could grow by less than this stays as it is, and keeps its factorisations.
constexpr double kWorthwhileGrowth = 1.2;
constexpr double kWorstShare = 0.6;  // of the step, where its polynomial errs most
constexpr int kShortStepsToLeap = 24;
// Of the iteration, in tolerances. Between them it is the cube root of rtol.
constexpr double kFinestAccuracy = 1e-3;
constexpr double kCoarsestAccuracy = 0.03;
constexpr double kNegligibleShrinking = 0.97;
// Both bounds widen where factorisations take the time: between so many operations for each
// component, which are those of a dense one with 27 and with 120 components.
constexpr double kCheapFactors = 500;
constexpr double kDearFactors = 1e4;
constexpr double kGrowthBesideDearFactors = 2;
constexpr double kShrinkingBesideDearFactors = 0.9;
constexpr double kErrorAtJump = 4;
// As shares of the step: how far back it is compared with the last step's polynomial.
constexpr double kShortestPast = 0.01;
constexpr double kLongestPast = 0.2;

// ---- The iteration ----

// A factorisation for a step that differs by some share slows the iteration by as much.
constexpr double kGammaBand = 1.003;
// The round-off of t, as a share of the step, is left alone below this, and below such a share of
// the iteration's rtol.
constexpr double kLeastNodeShift = 1e-14;
constexpr double kHarmlessNodeShift = 1e-3;
// In lengths of the last step.
constexpr double kFurthestGuess = 12;
constexpr int kMostIterations = 8;
constexpr int kMostRenewals = 3;
// They do not follow an iterate that is so many times the size of the state.
constexpr double kRunawayGrowth = 1e3;
constexpr int kStepsBesideKink = 12;
// Failures that keep coming mean that the solution slides along a switch of f, where the equations
// have no root. The iterates then hop across it, and may do so by this share of the tolerance.
constexpr double kFailuresAtASwitch = 6;
constexpr double kFailureMemory = 0.99;  // from one step to the next
constexpr double kHopAtASwitch = 0.5;
// Of two updates, where f is as good as linear.
constexpr double kLinearRatio = 1e-3;
// Where the step cannot be shortened.
constexpr int kMostIterationsOnGivenGrid = 20;
constexpr int kMostRenewalsOnGivenGrid = 10;
// A guess misses a smooth f most at the step's end, and nowhere by so many times more.
constexpr double kOutlyingResidual = 100;
// In tolerances: an update that stalls there may be the round-off of f.
constexpr double kUsualNoise = 0.03;
constexpr double kNoiseInSinglePrecision = 0.3;

}  // namespace ridc::radau
