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

void Foresight::evaluate() {
  const Problem& problem = owner_.problem();
  ForeseenSlopes& slopes = owner_.own_slopes;
  Points& points = slopes.points_;
  if (points.count < 2) return;
  slopes.thrown_ = nullptr;
  try {
    const CallerScope scope(problem.caller(owner_.level()));
    slopes.returned_ = problem.call_batch(points.count, points.t.data(), points.y.data(),
                                          points.p.data(), points.dydt.data());
    // Which of the points it refuses shows when each comes alone.
    if (slopes.returned_ > 0) return;
  } catch (...) {
    if (thread_is_ending()) throw;
    slopes.thrown_ = std::current_exception();
  }
  for (LevelContext* reader : readers_) {
    if (reader != nullptr) reader->foreseen = &slopes;
  }
}

}  // namespace ridc
