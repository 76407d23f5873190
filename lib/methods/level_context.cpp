#include "methods/level_context.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

thread_local int current_level = -1;

}  // namespace

int calling_level() { return current_level; }
void set_calling_level(int level) { current_level = level; }

CallingLevel::CallingLevel(int level) : current_(&current_level), outer_(*current_) {
  *current_ = level;
}
CallingLevel::~CallingLevel() { *current_ = outer_; }

LevelContext::LevelContext(int level, const Problem& problem, Counters& counters, Reducer* reducer,
                           Helpers& helpers, std::size_t vectors)
    : level_(level),
      problem_(problem),
      counters_(counters),
      reducer_(reducer),
      pool_(problem.n, vectors, &helpers.concurrent()),
      kernel_(problem.n, &helpers) {}

Vec LevelContext::combine(const Combination& sum) {
  Vec result = vector();
  kernel_.combine(sum, result.data());
  return result;
}

Vec LevelContext::slope(double t, const Vec& y) {
  Vec dydt = vector();
  slope(t, y.data(), dydt.data());
  return dydt;
}

void LevelContext::slope(double t, const double* y, double* dydt) {
  if (const auto component = checks_states ? kernel_.find_not_finite(y) : -1; component >= 0) {
    note({.status = RIDC_ERR_NOT_FINITE,
          .callback = Callback::none,
          .component = problem_.first_component + component,
          .t = t});
  }
  if (clock().is_exact(t)) return call_f(t, y, dydt);
  interpolate_f(t, y, dydt);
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
  kernel_.combine(sum, dydt);
}

void LevelContext::call_f(double t, const double* y, double* dydt) {
  call(Callback::rhs, t, dydt, [&](double time) {
    count(RIDC_RHS_CALLS);
    return problem_.f.function(time, y, dydt, problem_.f.user);
  });
}

void LevelContext::check(Callback callback, double t, int returned, double* result) {
  if (returned != 0) {
    note({.status = returned < 0 ? RIDC_ERR_CALLBACK : RIDC_ERR_DOMAIN,
          .callback = callback,
          .returned = returned,
          .t = t});
  } else if (result != nullptr && !fault_) {
    if (const auto component = kernel_.find_not_finite(result); component >= 0) {
      note({.status = RIDC_ERR_NOT_FINITE,
            .callback = callback,
            .component = problem_.first_component + component,
            .t = t});
    }
  }
  if (fault_) blank(result);
}

void LevelContext::blank(double* result) const {
  if (result != nullptr) std::fill_n(result, problem_.n, 0.0);
}

void LevelContext::note(const Fault& fault) {
  if (fault_ && (!fault.must_stop() || fault_.must_stop())) return;
  fault_ = fault;
  fault_.t = step_clock.nearest(fault.t);
}

void LevelContext::agree_across_ranks(std::span<double> sizes, Norm norm) {
  std::array<double, 2 + kErrorRows> message = {fault_ ? 1.0 : 0.0,
                                                problem_.cancel_requested ? 1.0 : 0.0};
  std::copy(sizes.begin(), sizes.end(), message.begin() + 2);
  if (norm == Norm::max) {
    reducer_->max(message);
  } else {
    reducer_->sum(message);
  }
  std::copy_n(message.begin() + 2, sizes.size(), sizes.begin());
  if (message[1] > 0) cancel_agreed_ = problem_.cancels_honoured + 1;
  if (message[0] > 0) fault_ = reducer_->gravest(fault_);
}

bool LevelContext::agree(std::span<double> sizes, Norm norm) {
  if (reducer_ != nullptr) agree_across_ranks(sizes, norm);
  if (!fault_) {
    last_fault_.status = RIDC_OK;
    return true;
  }
  last_fault_ = std::exchange(fault_, {});
  last_fault_.level = level_;
  if (last_fault_.must_stop()) throw LevelFailure(last_fault_);
  return false;
}

double LevelContext::largest_of_all(double own) {
  if (reducer_ != nullptr) reducer_->max({&own, 1});
  return own;
}

ErrorSizes LevelContext::errors(const Combination& sum, double* state, int rows,
                                const Vec& old_state, const Tolerance& scale) {
  ErrorSizes sizes = kernel_.measure(sum, state, rows, old_state.data(), scale);
  if (!agree(sizes, scale.norm)) sizes.fill(kInfinity);
  for (int row = 0; row < rows; ++row) {
    if (scale.norm == Norm::rms) sizes[row] /= static_cast<double>(problem_.total_n);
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
