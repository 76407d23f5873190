#include "methods/adams/window/slope_polynomial.hpp"

#include <cmath>

#include "numerics/gauss.hpp"

namespace ridc {

SlopePolynomial::SlopePolynomial(LevelContext& context, const WindowNodes& nodes,
                                 const Copies& copies, int most_states)
    : context_(context),
      nodes_(nodes),
      copies_(copies),
      sums_(std::make_unique_for_overwrite<Combination[]>(2UL * most_states)) {
  results_.reserve(2UL * most_states);
}

void SlopePolynomial::restart() {
  table_ = {};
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

void SlopePolynomial::fit(WindowNodes::Number newest, int count) {
  count = std::min({count, nodes_.count(newest), kMostNodes});
  for (int age = 0; age < count; ++age) times_[age] = nodes_[newest - age].t;
  while (count_ > 0 && newest_ < newest)
    table_.push(nodes_[++newest_].t, count_ = std::min(count_ + 1, count));
  table_.assign(Times(times_).first(count), 0);
  newest_ = newest;
  count_ = count;
}

ErrorSizes SlopePolynomial::errors(int order, int rows) {
  const int highest = std::min(order + (rows > 1 ? 1 : 0), count_ - 1);
  const Weights moments =
      bashforth_moments(Times(times_).subspan(1, highest), times_[0], table_.scale());
  const auto& own = table_.difference(order);
  const auto& lower = table_.difference(order - 1);
  const auto& higher = table_.difference(highest);
  Combination sum;
  for (int age = highest; age >= 0; --age) {
    sum.add(slope(age), 0, moments[order] * own[age], moments[order - 1] * lower[age],
            moments[highest] * higher[age]);
  }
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

SlopePolynomial::Integrals SlopePolynomial::integrals(double from, double to, int terms) const {
  return vectorized([&] {
    const double h = to - from;
    const double scale = table_.scale();
    Integrals result;
    GaussProduct product(h * scale);
    result.once[0] = h;
    result.twice[0] = h * h / 2;
    for (int q = 1; q < terms; ++q) {
      product.multiply((from - times_[q - 1]) * scale);
      const auto [once, twice] = product.mean_and_mean_of_integral();
      result.once[q] = h * once;
      result.twice[q] = h * h * twice;
    }
    return result;
  });
}

void SlopePolynomial::begin_sweep(double t, const Vec& state, int width) {
  start_time_ = t;
  start_state_ = state.data();
  width_ = std::min(width, count_);
  knows_newest_ = false;
}

void SlopePolynomial::add_sum(const Weights& coefficients, int terms, double start_weight,
                              Vec result) {
  const DifferenceTable::Row weights = table_.expand(coefficients, terms);
  if (results_.size() == results_.capacity()) internal_error("a sweep has too many states");
  Combination& sum = sums_[results_.size()];
  sum.count = 0;
  for (int age = terms - 1; age >= 0; --age) sum.add(slope(age), weights[age]);
  sum.add(start_state_, start_weight);
  results_.push_back(std::move(result));
}

Vec SlopePolynomial::add_state(const Integrals& integrals, int terms, double t) {
  Vec state = context_.vector();
  add_sum(integrals.once, terms, 1, state);
  if (copies_.count() > 0) add_sum(integrals.twice, terms, t - start_time_, context_.vector());
  return state;
}

Vec SlopePolynomial::correction(double t) {
  if (t != times_[0]) return add_state(integrals(start_time_, t, width_), width_, t);
  to_newest_ = integrals(start_time_, t, width_);
  knows_newest_ = true;
  return add_state(to_newest_, width_, t);
}

Vec SlopePolynomial::prediction(double t, int order) {
  if (!std::exchange(knows_newest_, true)) to_newest_ = integrals(start_time_, times_[0], width_);
  Integrals whole = integrals(times_[0], t, order);
  for (int q = 0; q < width_; ++q) {
    const double twice = to_newest_.twice[q] + (t - times_[0]) * to_newest_.once[q];
    whole.once[q] = to_newest_.once[q] + (q < order ? whole.once[q] : 0);
    whole.twice[q] = twice + (q < order ? whole.twice[q] : 0);
  }
  return add_state(whole, width_, t);
}

void SlopePolynomial::finish_sweep() {
  context_.kernel().combine_all(sums_.get(), results_, copies_.position_chunks());
  for (std::size_t row = 0; copies_.count() > 0 && row < results_.size(); row += 2) {
    double* state = results_[row].data();
    const auto move = [state, start = start_state_](int first, const double* changes, int length) {
      for (int i = 0; i < length; ++i) state[first + i] = start[first + i] + changes[i];
    };
    copies_.for_each(results_[row + 1].data(), move);
  }
  results_.clear();
}

}  // namespace ridc
