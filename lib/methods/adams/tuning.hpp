#pragma once

#include <cstdint>

// Chosen by hand. The fitted ones are in numerics/fitted_constants.hpp and window/shapes.cpp.
namespace ridc::adams {

// ---- The pair ----

// Over the answer's, for a predictor that nothing corrects.
constexpr double kToleranceAlone = 0.03;
// Of a step whose corrected state f has refused.
constexpr double kRetryShare = 0.25;
// Stiffness that sets in within a step multiplies its error. After such a rise the two slopes at
// its end are compared: the step times their gap, in tolerances.
constexpr double kSuspectRise = 5;
constexpr double kLargestSlopeGap = 50;
constexpr int kWatchedFirstSteps = 12;
constexpr double kStableStart = 0.35;  // of the step times the rate
constexpr double kHarmlessExcess = 1.7;
constexpr double kLargestExcess = 100;
// A jump of f looks as unstable on any step, however short.
constexpr int kMostUnstableStarts = 12;
// In the smallest steps: a shorter one could not be retried.
constexpr double kShortestCheckedStep = 1000;
// The solution is slower than a mode if, over its time scale, it moves by less than this share of
// itself plus so many tolerances.
constexpr double kSlowShare = 0.1;
constexpr double kSlowMotion = 10;
constexpr double kLargestStiffness = 1e3;
// Of the stiffness, where there is no second slope.
constexpr unsigned kStepsPerProbe = 4;

// ---- From the pair to the window and back ----

// The pair takes at least this many steps before it hands over.
constexpr std::int64_t kShortestPause = 4;
constexpr std::int64_t kLongestPause = 4096;
// A window that gives up within this many steps has cost more than it gained.
constexpr std::int64_t kWorthwhileSteps = 16;
// A segment of fewer steps would be spent on filling and draining the window.
constexpr double kShortestSegment = 3;
constexpr double kFewestStepsAhead = 8;
constexpr int kSmoothStepsBehind = 4;
constexpr double kShortestStep = 1024;  // in the smallest steps
// Of the window's last step: the pair's first, after the window has given up.
constexpr double kStepAfterWindow = 0.7;
// Only the pair measures stiffness. Where that is watched, the window runs at orders that no step
// limited by stability would have, and for no longer than so many steps.
constexpr int kLeastUnwatchedOrder = 6;
constexpr std::int64_t kMostUnwatchedSteps = 512;

// ---- The window ----

constexpr double kLargestRelativeError = 0.01;  // of a state that f is to see
constexpr std::int64_t kLongVector = 16384;
// On two cores.
constexpr std::int64_t kMostComponentsForSecants = 2048;
// That a run is taken to need, when its second-order structure is judged.
constexpr double kFewestSteps = 30;
// A larger error, in tolerances, may come from a pulse.
constexpr double kLargestUnsuspectedError = 20;
// A larger one, over what is allowed, comes from no smooth f.
constexpr double kLargestSmoothExcess = 100;
// What the steps aim at, where kLargestChange is the limit.
constexpr double kAimedChange = 1;
// Of any step in the window: a shorter new one has all of them taken again.
constexpr double kLeastStepShare = 0.35;
// Of a step on which the sweeps have not converged.
constexpr double kShareAfterDivergence = 0.7;
constexpr double kShareWithNarrowerBlock = 0.85;
constexpr double kSettledChange = 0.1;  // in tolerances, of the last state of a segment
// In the smallest steps.
constexpr double kShortestWindowStep = 64;
// A sweep reaches back over steps below this share of the newest only while the terms of its
// polynomial rise by no more than so many times.
constexpr double kEvenShare = 0.6;
constexpr double kLargestRise = 8;
// The fit's penalty on the newest secant, and its growth from the newest to the oldest.
constexpr double kRidge = 1e-3;
constexpr double kFading = 64;
// The search for second-order structure.
constexpr std::int64_t kSampledComponents = 16;
constexpr double kLargestCoupling = 0.02;
// Of a component whose atol is infinite, as a share of its size.
constexpr double kUncontrolledShift = 1e-6;

}  // namespace ridc::adams
