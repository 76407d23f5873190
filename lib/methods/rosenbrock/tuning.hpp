#pragma once

// Chosen by hand.
namespace ridc::rosenbrock {

// ---- The steps ----

// Over the answer's tolerance.
constexpr double kLocalTolerance = 1;
// In tolerances: a larger error may come from a kink.
constexpr double kLargestSmoothError = 30;
// At a jump of f, the error is up to so many times the estimate.
constexpr double kErrorAtJump = 4;
// The output is checked at this share of the step, where a stiff component's leading error is near
// its largest, and no stage is.
constexpr double kCheckedShare = 0.35;
// What the defects there and at the end count for, beside the embedded estimate.
constexpr double kWeightOfInnerDefect = 1.5;
constexpr double kWeightOfEndDefect = 0.5;
// A component is held back if its defect is over this share of its change, and this of its
// tolerance.
constexpr double kDefectOfHeldComponent = 0.1;
constexpr double kNegligibleDefect = 3e-4;
// Of the next step, after one that has no estimate.
constexpr double kRatioAfterFailure = 0.5;
// Of the first step; see FirstStepRule.
constexpr double kShareOfTimeScale = 1;
constexpr double kShareOfSpan = 0.1;

// ---- The fallback ----

// It begins after so many rejections, whose count fades from node to node.
constexpr double kMostTrouble = 4.5;
constexpr double kTroubleMemory = 0.95;
// Or before f would get a state this many times the size of the first stage's.
constexpr double kMostStageGrowth = 30;
// In steps.
constexpr int kShortestSpell = 12;
constexpr int kLongestSpell = 768;
constexpr int kStepsToRecover = 60;
// Likewise, before a trial.
constexpr int kFirstWait = 256;
constexpr int kWaitAfterGain = 24;
constexpr int kLongestWait = 4096;
// A trial wins if its last step is so many times the others' recent mean, which fades like this.
constexpr double kGainOfTrial = 2;
constexpr double kLengthMemory = 0.8;

// ---- The derivative by t ----

// Below this rtol, a difference of first order is too rough.
constexpr double kRtolForSecondOrder = 1e-7;
// As a share of the step.
constexpr double kLongestTimeShift = 0.05;

// ---- The matrix ----

// Below this rtol, the round-off of the usual differences would hold the steps back.
constexpr double kRtolForWideColumns = 1e-9;
// With algebraic equations, they reach over this share of what a step changes.
constexpr double kWidestShareOfStep = 0.05;
// A node's Jacobian is kept for a step of this share of the first that was tried.
constexpr double kLeastKeptShare = 0.01;
// Fewer columns do not repay a round.
constexpr int kFewestSharedColumns = 8;
// A matrix is doubted if a solve leaves more of a shift than this, plus so many times rtol for the
// bend of f.
constexpr double kExactShare = 4e-8;
constexpr double kBendsPerRtol = 10;
constexpr double kLargestExcusedShare = 0.05;
// Differences of f replace it if they leave so many times less, at so many nodes in a row.
constexpr double kClearlyBetter = 10;
constexpr int kDefeatsToSetAside = 3;
// If they do not, so many times its share is excused, which fades from node to node.
constexpr double kMarginOfExcuse = 4;
constexpr double kExcuseMemory = 0.97;

}  // namespace ridc::rosenbrock
