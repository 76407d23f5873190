#include "legacy/zvode/last_step.hpp"

#include <cstring>

#include "legacy/messages.hpp"
#include "legacy/platform.hpp"

namespace ridc::legacy {
namespace {

struct SavedComplexStep {
  static constexpr double kLayoutVersion = 1;

  bool belongs_to(const double* yh) const {
    return version == kLayoutVersion && yh[0] == first_real && yh[1] == first_imaginary;
  }

  double version, end, h, stride, n, degree, first_real, first_imaginary;
};

thread_local SavedComplexStep latest_complex_step{};

}  // namespace

void remember_complex_step(const Nordsieck& step) {
  latest_complex_step = {.version = SavedComplexStep::kLayoutVersion,
                         .end = step.end,
                         .h = step.h,
                         .stride = static_cast<double>(step.stride) / 2,
                         .n = static_cast<double>(step.n) / 2,
                         .degree = static_cast<double>(step.degree),
                         .first_real = step.columns[0],
                         .first_imaginary = step.columns[1]};
}

void save_complex_step(double* rsav) {
  std::memcpy(rsav, &latest_complex_step, sizeof latest_complex_step);
}

void restore_complex_step(const double* rsav) {
  std::memcpy(&latest_complex_step, rsav, sizeof latest_complex_step);
}

int differentiate_complex_step(double t, std::int64_t order, double* yh, double* values) {
  const TrapsLifted lifted;
  const auto fail = [](int flag, const std::string& words) {
    Reporter::of_odepack("ZVINDY").say(words);
    return flag;
  };
  const SavedComplexStep& saved = latest_complex_step;
  if (!saved.belongs_to(yh))
    return fail(-2, "ZWORK is not that of the latest call of ZVODE; ZVSRCO restores another's");
  const Nordsieck step = {yh,
                          2 * static_cast<std::size_t>(saved.stride),
                          2 * static_cast<std::size_t>(saved.n),
                          static_cast<int>(saved.degree),
                          saved.end,
                          saved.h};
  if (order < 0 || order > step.degree)
    return fail(-1, text("K must be from 0 to ", step.degree, "; it is ", order));
  if (!step.holds(t))
    return fail(-2, text("T = ", t, " lies outside the last step, from ", step.end - step.h, " to ",
                         step.end));
  step.derivative(static_cast<int>(order), t, values);
  return 0;
}

}  // namespace ridc::legacy
