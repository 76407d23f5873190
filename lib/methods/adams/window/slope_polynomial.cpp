#include "methods/adams/window/slope_polynomial.hpp"

#include <cmath>

#include "methods/adams/tuning.hpp"
#include "numerics/gauss.hpp"

namespace ridc {
namespace {

auto position_mover(double* state, const double* start) {
  return [state, start](int first, const double* changes, int length) {
    for (int i = 0; i < length; ++i) state[first + i] = start[first + i] + changes[i];
  };
}

}  // namespace

SlopePolynomial::SlopePolynomial(LevelContext& context, const WindowNodes& nodes,
                                 const Copies& copies, int most_calls, int most_states)
    : context_(context), nodes_(nodes), copies_(copies) {
  if (context.problem().total_n <= NodeDifferences::kMostComponents) {
    differences_.emplace(context.n(), most_calls);
  } else {
    table_.emplace();
    results_.reserve(2UL * most_states);
    sums_ = std::make_unique_for_overwrite<Combination[]>(results_.capacity());
  }
}

void SlopePolynomial::restart() {
  if (table_) table_.emplace();
  scale_ = 1;
  count_ = 0;
  results_.clear();
}

void SlopePolynomial::rest() {
  restart();
  atols_ = {};
}

void SlopePolynomial::begin() {
  atols_ = {};
  if (copies_.count() == 0) return;
  const Vec own = context_.vector();
  atols_ = context_.vector();
  double* atols = atols_.data();
  for (std::size_t i = 0; i < context_.n(); ++i)
    atols[i] = own.data()[i] = context_.tolerance.of(i, 0);
  double least = 1e300;
  copies_.for_each_in_turn(own.data(), [&](int position, const double* sources, int length) {
    for (int i = 0; i < length; ++i) {
      if (atols[position + i] / least < sources[i]) least = atols[position + i] / sources[i];
      atols[position + i] = kInfinity;
      least = std::max(least, 1e-200);
    }
  });
  atol_time_ = -context_.largest_of_all(-least);
}

void SlopePolynomial::fit(WindowNodes::Number first_changed, WindowNodes::Number newest,
                          int count) {
  count = std::min({count, nodes_.count(newest), kMostNodes});
  for (int age = 0; age < kMaxStencil; ++age)
    times_[age] = nodes_[newest - std::min(age, count - 1)].t;
  if (differences_) {
    const double scale = time_scale(std::abs(times_[0] - times_[count - 1]), scale_);
    const bool afresh = std::exchange(scale_, scale) != scale || count_ == 0;
    if (afresh) first_changed = newest + 1 - nodes_.count(newest);
    differences_->update(nodes_, first_changed, newest, afresh, scale);
  } else {
    while (count_ > 0 && newest_ < newest)
      table_->push(nodes_[++newest_].t, count_ = std::min(count_ + 1, count));
    table_->assign(Times(times_).first(count), 0);
    scale_ = table_->scale();
  }
  newest_ = newest;
  count_ = count;
}

void SlopePolynomial::add_error_terms(Combination& sum, int order, int highest) const {
  const Weights moments = bashforth_moments(Times(times_).subspan(1, highest), times_[0], scale_);
  if (differences_) {
    sum.add(differences_->difference(order), 0, moments[order]);
    sum.add(differences_->difference(order - 1), 0, 0, moments[order - 1]);
    return sum.add(differences_->difference(highest), 0, 0, 0, moments[highest]);
  }
  const auto& own = table_->difference(order);
  const auto& lower = table_->difference(order - 1);
  const auto& higher = table_->difference(highest);
  for (int age = highest; age >= 0; --age) {
    sum.add(slope(age), 0, moments[order] * own[age], moments[order - 1] * lower[age],
            moments[highest] * higher[age]);
  }
}

ErrorSizes SlopePolynomial::errors(int order, int rows) {
  Combination sum;
  add_error_terms(sum, order, std::min(order + (rows > 1 ? 1 : 0), count_ - 1));
  Tolerance tolerance = context_.tolerance;
  if (atols_) {
    // A position errs by about a quarter of a step times its source's error. Over a step it moves
    // so far that rtol needs no such care.
    tolerance.atol = std::min(4 * atol_time_ / std::abs(times_[0] - times_[1]), 1.0);
    tolerance.atol_profile = atols_.data();
  }
  // The larger of the last two states, so that a component that passes zero does not count more.
  sum.add(nodes_[newest_ - 1].state.data(), 1);
  return context_.errors(sum, nullptr, rows, nodes_[newest_].state, tolerance,
                         copies_.position_chunks());
}

int SlopePolynomial::sound_width(int width, int order, double error) {
  const auto step = [&](int age) { return std::abs(times_[age] - times_[age + 1]); };
  width = std::min(width, count_);
  bool is_even = true;
  for (int age = order; age < width - 1; ++age) is_even &= step(age) >= adams::kEvenShare * step(0);
  if (is_even) return width;
  const double bound = adams::kLargestRise * std::max(error, 0.1);
  for (int first = order + 1; first < width; first += kErrorRows) {
    const int middle = std::min(first + 1, width - 1);
    const ErrorSizes sizes = errors(middle, kErrorRows);
    const std::array terms = {sizes[1], sizes[0], sizes[2]};
    for (int q = first; q < std::min(first + kErrorRows, width); ++q) {
      if (!(terms[q - middle + 1] <= bound)) return q;
    }
  }
  return width;
}

// Four terms at a time. Those beyond `terms` are zero.
void SlopePolynomial::integrate(double from, double to, int terms, Integrals& result) const {
  vectorized([&, scale = scale_] {
    const double h = to - from;
    GaussProduct product(h * scale);
    Quad previous = Quad{} + h;
    int first = 0;
    for (; first < terms; first += kQuad) {
      Quad times;
      Quad next;
      load(times, &times_[first]);
      product.multiply_and_average((from - times) * scale, next);
      next *= h;
      const Quad once = Quad{previous[3], next[0], next[1], next[2]};
      // The second integral has the factor (to - s), and the next term the factor (s - node).
      const Quad twice = (to - times) * once - next * (1 / scale);
      const auto is_wanted = Quad{0, 1, 2, 3} < terms - first;
      store(&result.once[first], is_wanted ? once : Quad{});
      store(&result.twice[first], is_wanted ? twice : Quad{});
      previous = next;
    }
    for (; first < kMaxStencil; first += kQuad) {
      store(&result.once[first], Quad{});
      store(&result.twice[first], Quad{});
    }
  });
}

void SlopePolynomial::begin_sweep(double t, const Vec& state, int width) {
  start_time_ = t;
  start_state_ = state.data();
  width_ = std::min(width, count_);
  knows_newest_ = false;
}

void SlopePolynomial::add_sum(const Weights& coefficients, double start_weight, Vec result) {
  if (results_.size() == results_.capacity()) internal_error("a sweep has too many states");
  const DifferenceTable::Row weights = table_->expand(coefficients, width_);
  Combination& sum = sums_[results_.size()];
  sum.count = 0;
  for (int age = width_ - 1; age >= 0; --age) sum.add(slope(age), weights[age]);
  sum.add(start_state_, start_weight);
  results_.push_back(std::move(result));
}

Vec SlopePolynomial::add_state(const Integrals& integrals, double t) {
  Vec state = context_.vector();
  if (table_) {
    add_sum(integrals.once, 1, state);
    if (copies_.count() > 0) add_sum(integrals.twice, t - start_time_, context_.vector());
    return state;
  }
  std::array<double, NodeDifferences::kMostComponents> changes;
  differences_->sum(integrals.once, integrals.twice, width_, start_state_, t - start_time_,
                    state.data(), changes.data());
  copies_.for_each_in_turn(changes.data(), position_mover(state.data(), start_state_));
  return state;
}

Vec SlopePolynomial::correction(double t) {
  Integrals other;
  Integrals& own = t == times_[0] ? to_newest_ : other;
  knows_newest_ |= t == times_[0];
  integrate(start_time_, t, width_, own);
  return add_state(own, t);
}

Vec SlopePolynomial::prediction(double t, int order) {
  if (!std::exchange(knows_newest_, true)) integrate(start_time_, times_[0], width_, to_newest_);
  Integrals whole;
  integrate(times_[0], t, order, whole);
  vectorized([&, h = t - times_[0]] {
    for (int q = 0; q < kMaxStencil; ++q) {
      whole.once[q] += to_newest_.once[q];
      whole.twice[q] += to_newest_.twice[q] + h * to_newest_.once[q];
    }
  });
  return add_state(whole, t);
}

void SlopePolynomial::finish_sweep() {
  if (results_.empty()) return;
  context_.kernel().combine_all(sums_.get(), results_, copies_.position_chunks());
  for (std::size_t row = 0; copies_.count() > 0 && row < results_.size(); row += 2)
    copies_.for_each(results_[row + 1].data(), position_mover(results_[row].data(), start_state_));
  results_.clear();
}

}  // namespace ridc
