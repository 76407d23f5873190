#include "methods/adams/window/secants.hpp"

#include <cmath>

#include "methods/adams/tuning.hpp"

namespace ridc {
namespace {

// Of a and b, each times the weights.
double weighted_dot(const double* a, const double* b, const double* weights, std::size_t length) {
  return vectorized([&] {
    Quad sums[2] = {};
    for (std::size_t i = 0; i < length; i += kLineDoubles) {
      for (std::size_t half = 0; half < 2; ++half) {
        Quad x;
        Quad y;
        Quad weight;
        load(x, a + i + half * kQuad);
        load(y, b + i + half * kQuad);
        load(weight, weights + i + half * kQuad);
        sums[half] += (x * weight) * (y * weight);
      }
    }
    return lane_sum(sums[0] + sums[1]);
  });
}

}  // namespace

Secants::Secants(LevelContext& context, int count)
    : context_(context),
      length_(padded(context.problem().total_n)),
      storage_((count + 2) * length_),
      pool_(context.n(), count + 1),
      sizes_(pool_.acquire()),
      kept_(count) {
  std::generate_n(slope_changes_.begin(), count, [&] { return pool_.acquire(); });
}

template <class Value>
void Secants::gather(double* whole, const Value& value) const {
  const Problem& problem = context_.problem();
  Reducer* slices = context_.reducer();
  // Adding -0 changes no bit of any number.
  if (slices != nullptr) std::fill_n(whole, problem.total_n, -0.0);
  double* own = whole + problem.first_component;
  vectorized([&, n = problem.n] {
    for (std::size_t i = 0; i < n; ++i) own[i] = value(i);
  });
  if (slices != nullptr) slices->sum({whole, static_cast<std::size_t>(problem.total_n)});
}

// A component that passes zero must not take over the fit, so its size fades slowly.
void Secants::weigh(const Vec& state) {
  const double* y = state.data();
  double* sizes = sizes_.data();
  gather(weights(), [y, sizes, tolerance = context_.tolerance](std::size_t i) {
    sizes[i] = std::max(std::abs(y[i]), 0.9 * sizes[i]);
    return 1 / (tolerance.of(i, sizes[i]) + 1e-290);
  });
  double* noise = scratch();
  gather(noise, [y](std::size_t i) { return 200 * kEpsilon * y[i]; });
  round_off_ = weighted_dot(noise, noise, weights(), length_);
}

void Secants::add(const Vec& old_state, const Vec& old_slope, const Vec& state, const Vec& slope) {
  double* change = scratch();
  gather(change, [a = state.data(), b = old_state.data()](std::size_t i) { return a[i] - b[i]; });
  if (!(weighted_dot(change, change, weights(), length_) > round_off_)) return;
  if (++added_ == 3 * kept_) added_ -= kept_;
  std::copy_n(change, length_, whole_vector(slot(0)));
  context_.kernel().combine(Combination::difference(slope.data(), old_slope.data()),
                            slope_changes_[slot(0)].data());
}

bool Secants::fit() {
  const int count = std::min(added_, kept_);
  if (count == 0) return false;
  Gram gram(count, count);
  double ridge = adams::kRidge;
  const double fading = std::pow(adams::kFading, 1.0 / std::max(kept_ - 1, 1));
  for (int age = 0; age < count; ++age, ridge *= fading) {
    for (int other = 0; other <= age; ++other) {
      gram(age, other) = gram(other, age) =
          weighted_dot(whole_vector(slot(age)), whole_vector(slot(other)), weights(), length_);
    }
    gram(age, age) *= 1 + ridge;
  }
  if (!gram.allFinite()) return false;
  return factors_.compute(gram).info() == Eigen::Success;
}

void Secants::predict(const Vec& corrected, const Vec& state, const Vec& slope, const Vec& result) {
  double* change = scratch();
  gather(change, [a = corrected.data(), b = state.data()](std::size_t i) { return a[i] - b[i]; });
  const auto count = static_cast<int>(factors_.rows());
  Coefficients shares(count);
  for (int age = 0; age < count; ++age)
    shares[age] = weighted_dot(change, whole_vector(slot(age)), weights(), length_);
  factors_.solveInPlace(shares);
  Combination sum;
  for (int age = count - 1; age >= 0; --age) sum.add(slope_changes_[slot(age)].data(), shares[age]);
  sum.add(slope.data(), 1);
  context_.kernel().combine(sum, result.data());
}

}  // namespace ridc
