#include "problem/shifted_calls.hpp"

#include <cstring>
#include <thread>

#include "platform/instruction_set.hpp"

namespace ridc {

ShiftedCalls::ShiftedCalls(const Problem& problem, int level, Helpers& helpers,
                           std::int64_t& counter, std::size_t points)
    : problem_(problem),
      n_(problem.state_n),
      level_(level),
      helpers_(helpers),
      counter_(counter),
      t_(points),
      y_(points * n_ + kQuad),
      p_(points * problem.parameters.size()),
      f_(y_.size()),
      shifted_(points, -1),
      returned_(points),
      thrown_(points) {}

void ShiftedCalls::follow_parameters() {
  const std::span own = problem_.parameters;
  if (own.empty() || std::memcmp(p(0), own.data(), own.size_bytes()) == 0) return;
  for (std::size_t point = 0; point < t_.size(); ++point) std::ranges::copy(own, p(point));
}

template <class Work>
void ShiftedCalls::share(std::size_t count, const Work& work) {
  if (!helpers_.concurrent() || count == 1) return work(0, 1, level_);
  const std::size_t pieces = std::min<std::size_t>(count, Helpers::kMaxPieces);
  helpers_.share_each(static_cast<int>(pieces), [&, owner = std::this_thread::get_id()](int piece) {
    work(piece, pieces,
         owner == std::this_thread::get_id() ? level_
                                             : RIDC_MAX_LEVELS + 1 + helpers_.thread_number());
  });
}

void ShiftedCalls::call_each(double t, std::size_t first, std::size_t end, std::size_t stride,
                             int level) {
  const Caller caller = problem_.caller(level);
  const CallerScope scope(caller);
  const std::size_t count = problem_.parameters.size();
  const double* parameters = count > 0 ? p(0) : nullptr;
  const auto [function, user] = problem_.users_f;
  for (std::size_t point = first; point < end; point += stride) {
    scope.renew({parameters + point * count, caller.member, caller.level, caller.parameter_count});
    try {
      returned_[point] = problem_.batch ? problem_.call_batch(1, &t, y(point), p(point), f(point))
                                        : function(t, y(point), f(point), user);
    } catch (...) {
      if (thread_is_ending()) throw;
      thrown_[point] = std::current_exception();
      returned_[point] = -1;
    }
  }
}

// False if the batch refuses, and the points must come alone to show which.
bool ShiftedCalls::call_together(double t, std::size_t count) {
  std::fill_n(t_.begin(), count, t);
  const CallerScope scope(problem_.caller(level_));
  const int returned = problem_.call_batch(count, t_.data(), y(0), p(0), f(0));
  std::fill_n(returned_.begin(), count, returned);
  return returned <= 0;
}

int ShiftedCalls::call(double t, std::size_t count) {
  counter_ += static_cast<std::int64_t>(count);
  if (!problem_.batch || !call_together(t, count)) {
    share(count, [&](std::size_t first, std::size_t stride, int level) {
      call_each(t, first, count, stride, level);
    });
  }
  return gravest_outcome(count);
}

int ShiftedCalls::gravest_outcome(std::size_t count) {
  int any = 0;
  for (std::size_t point = 0; point < count; ++point) any |= returned_[point];
  if (any == 0) return 0;
  std::exception_ptr thrown;
  int returned = returned_[0];
  for (std::size_t point = 0; point < count; ++point) {
    if (returned_[point] >= 0) continue;
    returned = returned_[point];
    if (thrown_[point]) thrown = std::exchange(thrown_[point], nullptr);
  }
  if (thrown) std::rethrow_exception(thrown);
  return returned;
}

int ShiftedCalls::call_alone(double t, std::size_t point) {
  ++counter_;
  call_each(t, point, point + 1, 1, level_);
  if (thrown_[point]) std::rethrow_exception(std::exchange(thrown_[point], nullptr));
  return returned_[point] == 0 && !is_usable(point) ? 1 : returned_[point];
}

bool ShiftedCalls::is_usable(std::size_t point) {
  double poison = 0;
  for (std::size_t i = 0; i < n_; ++i) poison += 0 * f(point)[i];
  return returned_[point] == 0 && poison == 0;
}

int ShiftedCalls::call_jvps(double t, const double* whole, double* slopes) {
  const Sensitivities& setting = *problem_.sensitivities;
  const std::size_t count = setting.columns.size();
  const auto call_one = [&](std::size_t k, int level) {
    const auto& [parameter, scale] = setting.columns[k];
    double* slope = slopes + (k + 1) * n_;
    for (std::size_t i = 0; i < n_; ++i) y(k + 1)[i] = whole[(k + 1) * n_ + i] / scale;
    try {
      returned_[k] = problem_.call_back(problem_.caller(level), [&, by = parameter] {
        return setting.jvp.function(t, whole, y(k + 1), by, slope, setting.jvp.user);
      });
    } catch (...) {
      if (thread_is_ending()) throw;
      thrown_[k] = std::current_exception();
      returned_[k] = -1;
    }
    for (std::size_t i = 0; i < n_; ++i) slope[i] *= scale;
  };
  share(count, [&](std::size_t first, std::size_t stride, int level) {
    for (std::size_t k = first; k < count; k += stride) call_one(k, level);
  });
  const int refused = *std::max_element(returned_.data(), returned_.data() + count);
  const int stopped = gravest_outcome(count);
  return stopped < 0 ? stopped : refused;
}

}  // namespace ridc
