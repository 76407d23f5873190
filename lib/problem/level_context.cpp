#include "problem/level_context.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {

LevelContext::LevelContext(int level, const Problem& problem, Counters& counters, Reducer* reducer,
                           Helpers& helpers, VectorCounts vectors)
    : Workspace(problem.n, vectors, helpers),
      FaultLog(level, problem, reducer),
      counters_(counters) {
  if (problem.sensitivities != nullptr)
    sensitivity_slopes =
        std::make_unique<SensitivitySlopes>(problem, level, helpers, counters[RIDC_RHS_CALLS]);
}

void LevelContext::trace(const Attempt& attempt) const {
  try {
    problem().call_back(problem().caller(level()), [&] {
      problem().trace.function(level(), problem().clock.nearest(attempt.t), attempt.h,
                               attempt.accepted ? 1 : 0, attempt.error, attempt.y,
                               problem().trace.user);
      return 0;
    });
  } catch (...) {
    if (thread_is_ending()) throw;
    throw LevelFailure({.status = RIDC_ERR_CALLBACK,
                        .level = level(),
                        .callback = Callback::trace,
                        .t = attempt.t});
  }
}

void LevelContext::check_state(double t, const double* y) {
  if (const auto component = kernel().find_not_finite(y); component >= 0) {
    note({.status = RIDC_ERR_NOT_FINITE,
          .callback = Callback::none,
          .component = problem().first_component + component,
          .t = step_clock.nearest(t)});
  }
}

[[gnu::flatten]] void LevelContext::slope(double t, const double* y, double* dydt) {
  if (checks_states) check_state(t, y);
  if (clock().is_exact(t)) return call_f(t, y, dydt);
  interpolate_f(t, y, dydt);
}

Vec LevelContext::rough_slope(double t, const Vec& y) {
  Vec f = slope(t, y);
  if (const MassMatrix* mass = problem().mass.get())
    std::transform(f.data(), f.data() + n(), mass->rough_inverse.begin(), f.data(),
                   std::multiplies{});
  return f;
}

Vec LevelContext::product_with_mass(const Vec& x) {
  Vec product = vector();
  problem().mass->multiply(x.data(), product.data());
  return product;
}

// Between two neighbouring values of t. Rounding would make f a staircase, and each stair a jump.
void LevelContext::interpolate_f(double t, const double* y, double* dydt) {
  const Clock& clock = this->clock();
  const double earlier = clock.reached(t, 1);
  const double later = std::nextafter(earlier, kInfinity);
  const Vec other = vector();
  call_f(clock.local(earlier), y, dydt);
  call_f(clock.local(later), y, other.data());
  // From the nearer of the two, to keep the digits of a slope that starts at zero.
  const double from_earlier = (t - clock.local(earlier)) / (later - earlier);
  const double from_later = (clock.local(later) - t) / (later - earlier);
  Combination sum;
  const bool early = from_earlier < from_later;
  sum.add(early ? other.data() : dydt, early ? from_earlier : from_later);
  sum.relative_to(early ? dydt : other.data());
  kernel().combine(sum, dydt);
}

// Clipping every state would put a kink in f, so f gets the chance to accept one a little below
// zero. On slices, one rank cannot call it again alone.
void LevelContext::call_f(double t, const double* y, double* dydt) {
  const bool is_sliced = reducer() != nullptr && reducer()->size() > 1;
  if (problem().has_nonnegative && is_sliced) return call_f_clipped(t, y, dydt, true);
  const bool had_fault = has_fault();
  call_f_at(t, y, dydt);
  if (has_fault() && !had_fault && problem().has_nonnegative && pending_fault().refused_state())
    call_f_clipped(t, y, dydt, false);
}

void LevelContext::call_f_clipped(double t, const double* y, double* dydt, bool is_sliced) {
  const Vec clipped = vector();
  std::copy_n(y, n(), clipped.data());
  if (!problem().clip(clipped.data()) && !is_sliced) return;
  if (!is_sliced) forget_fault();
  call_f_at(t, clipped.data(), dydt);
}

int LevelContext::call_with_sensitivities(double t, const double* y, double* dydt) {
  if (base_.y != nullptr)
    return sensitivity_slopes->evaluate_near(base_, t, y, answer_tolerance, dydt);
  if (!is_state_alone_) return sensitivity_slopes->evaluate(t, y, answer_tolerance, dydt);
  count(RIDC_RHS_CALLS);
  std::fill(dydt + problem().state_n, dydt + n(), 0.0);
  return problem().f.function(t, y, dydt, problem().f.user);
}

void LevelContext::call_f_at(double t, const double* y, double* dydt) {
  call(Callback::rhs, t, dydt, [&](double time) {
    if (sensitivity_slopes) [[unlikely]]
      return call_with_sensitivities(time, y, dydt);
    count(RIDC_RHS_CALLS);
    if (foreseen != nullptr) [[unlikely]] {
      if (const auto returned = foreseen->take(time, {y, n()}, dydt, foreseen_cursor_))
        return *returned;
    }
    return problem().f.function(time, y, dydt, problem().f.user);
  });
}

void LevelContext::check(Callback callback, double t, int returned, double* result) {
  if (returned != 0) {
    note({.status = returned < 0 ? RIDC_ERR_CALLBACK : RIDC_ERR_DOMAIN,
          .callback = callback,
          .returned = returned,
          .t = step_clock.nearest(t)});
  } else if (result != nullptr && !has_fault()) {
    if (const auto component = kernel().find_not_finite(result); component >= 0) {
      note({.status = RIDC_ERR_NOT_FINITE,
            .callback = callback,
            .component = problem().first_component + component,
            .t = step_clock.nearest(t)});
    }
  }
  if (has_fault()) blank(result);
}

[[gnu::noinline]] void LevelContext::blank(double* result) const {
  if (result != nullptr) std::fill_n(result, problem().n, 0.0);
}

void LevelContext::StageCalls::call_with_checks(double t, const double* y, double* dydt) {
  context_.slope(t, y, dydt);
}

void LevelContext::StageCalls::check(double t, double* dydt, int returned) {
  context_.check(Callback::rhs, t, returned, dydt);
  is_plain_ &= !context_.has_fault();
}

void LevelContext::StageCalls::note_exception(double t, double* dydt) {
  if (thread_is_ending()) throw;
  context_.note({.status = RIDC_ERR_CALLBACK, .t = t});
  check(t, dydt);
}

ErrorSizes LevelContext::errors(const Combination& sum, double* state, int rows,
                                const Vec& old_state, const Tolerance& scale,
                                const std::uint8_t* skipped_chunks) {
  ErrorSizes sizes = kernel().measure(sum, state, rows, old_state.data(), scale, skipped_chunks);
  if (!agree(sizes, scale.norm)) sizes.fill(kInfinity);
  for (int row = 0; row < rows; ++row) {
    if (scale.norm == Norm::rms) sizes[row] /= static_cast<double>(problem().total_n);
    sizes[row] = std::isnan(sizes[row]) ? kInfinity : std::sqrt(sizes[row]);
  }
  return sizes;
}

double LevelContext::distance(const Vec& a, const Vec& b, const Tolerance& scale) {
  Combination difference;
  difference.add(a.data(), 1, 1);
  difference.add(b.data(), 0, -1);
  return error(difference, a, scale);
}

}  // namespace ridc
