#pragma once

// The step controls and their defaults are those of Hairer and Wanner's books, so that a tolerance
// means what it does in their codes. These constants are ours.
namespace ridc::legacy::hairer {

// Of the originals' tolerances. They keep our errors below theirs in the mean, on the problems of
// `ridc_bench fit_relinked` and on VDPOL, ROBER, OREGO, HIRES, BEAM and Arenstorf's orbit.
constexpr double kDormandPrinceShare = 0.9;
constexpr double kRadauShare = 0.7;
constexpr double kNewtonShare = 0.5;
constexpr double kRodasShare = 0.9;

// The engine's start must be repaid. These count the one-core stepper's steps.
constexpr double kStepsAheadWorthCores = 30;
// A stiff start climbs from a tiny step, which says nothing of the steps ahead.
constexpr int kStiffStepsBeforeCores = 20;

// So many steps of the Adams method are about as long as one of DOP853.
constexpr int kAdamsStepsShownAsOne = 8;

}  // namespace ridc::legacy::hairer
