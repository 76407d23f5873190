#include "methods/level_context.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

thread_local int current_level = -1;

bool must_stop(const Fault& fault) {
  return fault.status == RIDC_ERR_CALLBACK || fault.status == RIDC_ERR_MEMORY;
}

// Gives every rank the fault of the first rank that has the gravest one.
Fault share(const Fault& own, std::int64_t first_component, Reducer& reducer) {
  constexpr double kGrade = 0x1p48;  // above any component's index
  const double grade = !own ? 0 : must_stop(own) ? 2 : 1;
  const double claim = grade * kGrade - static_cast<double>(first_component);
  std::array best = {claim};
  reducer.max(best);
  std::array<double, 5> fields = {
      static_cast<double>(own.status), static_cast<double>(own.callback),
      static_cast<double>(own.returned), static_cast<double>(own.component), own.t};
  if (claim != best[0]) fields.fill(-kInfinity);
  reducer.max(fields);
  return {.status = static_cast<int>(fields[0]),
          .callback = static_cast<Callback>(fields[1]),
          .returned = static_cast<int>(fields[2]),
          .component = static_cast<std::int64_t>(fields[3]),
          .t = fields[4]};
}

}  // namespace

int calling_level() { return current_level; }

CallingLevel::CallingLevel(int level) : current_(&current_level), outer_(*current_) {
  *current_ = level;
}
CallingLevel::~CallingLevel() { *current_ = outer_; }

LevelContext::LevelContext(int level, const Problem& problem, Counters& counters, Reducer* reducer,
                           std::size_t vectors)
    : level_(level),
      problem_(problem),
      counters_(counters),
      reducer_(reducer),
      pool_(problem.n, vectors),
      kernel_(problem.n) {}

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
  } else if (result != nullptr && !trouble_) {
    if (const auto component = kernel_.find_not_finite(result); component >= 0) {
      note({.status = RIDC_ERR_NOT_FINITE,
            .callback = callback,
            .component = problem_.first_component + component,
            .t = t});
    }
  }
  if (trouble_) blank(result);
}

void LevelContext::blank(double* result) const {
  if (result != nullptr) std::fill_n(result, problem_.n, 0.0);
}

void LevelContext::note(const Fault& fault) {
  if (!trouble_ || (must_stop(fault) && !must_stop(trouble_))) trouble_ = fault;
}

void LevelContext::agree_across_ranks(std::span<double> sizes, Norm norm) {
  std::array<double, 2 + kErrorRows> message = {trouble_ ? 1.0 : 0.0,
                                                problem_.cancel_requested ? 1.0 : 0.0};
  std::copy(sizes.begin(), sizes.end(), message.begin() + 2);
  if (norm == Norm::max) {
    reducer_->max(message);
  } else {
    reducer_->sum(message);
  }
  std::copy_n(message.begin() + 2, sizes.size(), sizes.begin());
  cancel_agreed_ = message[1] > 0;
  if (message[0] > 0) trouble_ = share(trouble_, problem_.first_component, *reducer_);
}

bool LevelContext::agree(std::span<double> sizes, Norm norm) {
  if (reducer_ != nullptr) agree_across_ranks(sizes, norm);
  if (!trouble_) {
    last_trouble_.status = RIDC_OK;
    return true;
  }
  last_trouble_ = std::exchange(trouble_, {});
  last_trouble_.level = level_;
  if (must_stop(last_trouble_)) throw LevelFailure(last_trouble_);
  return false;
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
