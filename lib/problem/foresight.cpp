#include "problem/foresight.hpp"

#include <cstring>

#include "problem/level_context.hpp"

namespace ridc {

void Points::grow(std::size_t n, std::size_t parameters) {
  const std::size_t room = std::max(2 * count + 2, t.size());
  y.resize(room * n);
  dydt.resize(room * n);
  p.resize(room * parameters);
  t.resize(room);
}

std::optional<int> ForeseenSlopes::take(double t, std::span<const double> y, double* dydt,
                                        std::size_t& cursor) const {
  for (std::size_t tried = 0; tried < points_.count; ++tried) {
    if (cursor >= points_.count) cursor = 0;
    const std::size_t offset = cursor * y.size();
    if (points_.t[cursor++] != t || std::memcmp(&points_.y[offset], y.data(), y.size_bytes()) != 0)
      continue;
    if (thrown_) std::rethrow_exception(thrown_);
    std::copy_n(&points_.dydt[offset], y.size(), dydt);
    return returned_;
  }
  return std::nullopt;
}

Foresight::Foresight(LevelContext& owner) : owner_(owner) { owner.own_slopes.points_.count = 0; }

Foresight::~Foresight() {
  for (LevelContext* reader : readers_) {
    if (reader != nullptr) reader->foreseen = nullptr;
  }
}

std::size_t Foresight::capacity(const Problem& problem) {
  constexpr std::size_t kMostDoubles = 1 << 20;
  return std::clamp<std::size_t>(kMostDoubles / (problem.n + problem.parameters.size()),
                                 RIDC_MAX_LEVELS, 1024);
}

void Foresight::add(LevelContext& context, double t, const double* y) {
  if (context.has_fault() || !context.clock().is_exact(t) ||
      (context.checks_states && !context.kernel().is_finite(y)))
    return;
  owner_.own_slopes.points_.add(context.callback_time(t), {y, context.n()},
                                context.problem().parameters);
  readers_[context.level()] = &context;
}

// Notes what the batch returns or throws for those points. True if that is a request to stop.
bool Foresight::stops_at(std::size_t first, std::size_t count, int& returned,
                         std::exception_ptr& thrown) const {
  const Problem& problem = owner_.problem();
  Points& points = owner_.own_slopes.points_;
  thrown = nullptr;
  try {
    const CallerScope scope(problem.caller(owner_.level()));
    returned = problem.call_batch(count, &points.t[first], &points.y[first * problem.n],
                                  points.p.data(), &points.dydt[first * problem.n]);
    return returned < 0;
  } catch (...) {
    if (thread_is_ending()) throw;
    thrown = std::current_exception();
    return true;
  }
}

// After a failure the points come alone, since the run may never need the one at fault. A request
// to stop that no point repeats holds for all.
void Foresight::evaluate() {
  ForeseenSlopes& slopes = owner_.own_slopes;
  const std::size_t count = slopes.points_.count;
  if (count < 2) return;
  if (stops_at(0, count, slopes.returned_, slopes.thrown_)) {
    int returned = 0;
    std::exception_ptr thrown;
    for (std::size_t point = 0; point < count; ++point) {
      if (stops_at(point, 1, returned, thrown)) return;
    }
  } else if (slopes.returned_ > 0) {
    return;
  }
  for (LevelContext* reader : readers_) {
    if (reader != nullptr) reader->foreseen = &slopes;
  }
}

}  // namespace ridc
