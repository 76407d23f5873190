#pragma once

#include "legacy/odepack/lean/history.hpp"

// The coefficients of BDF and of Adams's formulas for a StepHistory's spans and degree q.
namespace ridc::legacy {

constexpr int kHighestBdfOrder = 5;

struct Formula {
  Polynomial shares;  // of the correction, for each column
  // Turn the sizes from StepHistory::correct into the errors of the orders q, q - 1 and q + 1.
  ErrorSizes error_shares;
  // Of the correction to a divided difference, by which that of the next step compares with it.
  double span_product;
  double gamma_share;  // of the step, in BDF: one over shares[1]
};

// The polynomial passes through the last q + 1 states. The correction is that of the state.
void form_bdf(const StepHistory& history, Formula& formula);
// Its derivative passes through the last q slopes. The correction is that of h f, and the state
// gets it by the formula of order q + 1.
void form_adams(const StepHistory& history, Formula& formula);

// To one degree more, after a step, or to any lower one.
void change_degree(StepHistory& history, int degree, bool is_bdf);

}  // namespace ridc::legacy
