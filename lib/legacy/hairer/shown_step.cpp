#include "legacy/hairer/shown_step.hpp"

#include <cstdio>
#include <limits>
#include <utility>

#include "legacy/platform.hpp"

namespace ridc::legacy::hairer {
namespace {

thread_local ShownStep::View shown_view;

}  // namespace

ShownStep::ShownStep(Stepper& stepper, std::size_t n, const double* dense_array, bool is_published,
                     int traps)
    : outer_(std::exchange(shown_view, {&stepper, dense_array, n, stepper.x,
                                        is_published ? 1 / stepper.last_step : 0, traps})) {}

ShownStep::~ShownStep() {
  shown_view.stepper = nullptr;
  if (outer_.stepper != nullptr) shown_view = outer_;
}

const ShownStep::View& ShownStep::current() { return shown_view; }

double ShownStep::View::ask_stepper(const char* name, Integer i, double at,
                                    const double* array) const {
  const std::size_t component = i - std::size_t{1};
  if (component < n && stepper != nullptr && array == dense_array) {
    if (stepper->last_step == 0) return stepper->y[component];
    // To ask for the traps takes longer than the polynomial does.
    if (traps == 0) return stepper->value(component, at);
    const TrapsLifted lifted;
    return stepper->value(component, at);
  }
  // Not to a Fortran unit: this call may stand in a WRITE statement's own list.
  std::fprintf(
      stderr,
      " %s (libridc): component %lld is not to be had. Call it inside SOLOUT, on the array "
      "that SOLOUT was given\n",
      name, static_cast<long long>(i));
  return std::numeric_limits<double>::quiet_NaN();
}

}  // namespace ridc::legacy::hairer
