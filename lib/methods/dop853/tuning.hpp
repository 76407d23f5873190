#pragma once

// Chosen by hand.
namespace ridc::dop853 {

// ---- The steps ----

// Over the answer's.
constexpr double kLocalTolerance = 0.2;
// Steps are rejected more often than a multistep method's, and by wider margins.
constexpr double kLargestSmoothError = 30;
constexpr double kLeastLogError = -4.6;
constexpr double kScaleOfHighestDifference = 4e-4;
// How far a stage stands out, over the others' spread, if it has touched a pulse.
constexpr double kPulseOverLaterStages = 3;
constexpr double kPulseOverSpread = 0.25;
// An excess that is no pulse goes with the square of the step, which may grow tenfold.
constexpr double kPulseOverUsualExcess = 100;
// For each step. It bridges a change of sign, and is soon forgotten.
constexpr double kFadingOfUsualExcess = 0.25;

}  // namespace ridc::dop853
