#include "support/generated/generator.hpp"

#include <algorithm>
#include <limits>

namespace support {

std::vector<Family> all_families() {
  std::vector<Family> families = piecewise_linear_families();
  for (const Family& family : nonlinear_families()) families.push_back(family);
  return families;
}

GeneratedProblem::GeneratedProblem(const Family& family, unsigned seed)
    : name(std::string(family.name) + ", seed " + std::to_string(seed)) {
  for (const char* letter = family.name; *letter != '\0'; ++letter) seed = 31 * seed + *letter;
  Draw draw(seed);
  model_ = family.draw(draw);
  if (draw.one_in(3)) time_unit_ = draw.log_uniform(1e-12, 1e12);
  if (draw.one_in(4)) t0 = time_unit_ * draw.log_uniform(1, 1e9) * (draw.one_in(4) ? -1 : 1);
  atol_ratio_ = model_.largest_atol * (draw.one_in(2)   ? 1
                                       : draw.one_in(4) ? draw.log_uniform(1e-30, 1e-6)
                                                        : draw.log_uniform(1e-6, 1));
  const bool odd_units = draw.one_in(3);
  for (const Real value : model_.y0) {
    // Powers of two leave the model as it is, to the last bit.
    units.push_back(odd_units ? std::ldexp(1.0, static_cast<int>(draw.uniform(-100, 100))) : 1);
    y0.push_back(static_cast<double>(value) * units.back());
  }
  if (!model_.only_at_end) times = {draw.uniform(0.2, 0.5), draw.uniform(0.5, 0.9)};
  times.push_back(1);
  for (double& time : times) time = t0 + time * model_.span * time_unit_;

  from_tolerance_.resize(times.size() * n());
  from_round_off_.resize(times.size() * n());
  RealState samples = {0};
  if (!model_.only_at_end) {
    for (int k = 1; k <= 8; ++k) samples.push_back(std::ldexp(Real{model_.span}, -k * k));
    for (int k = 1; k < 16; ++k) samples.push_back(model_.span * k / 16);
  }
  for (const double time : times) samples.push_back(natural_time(time));
  std::sort(samples.begin(), samples.end());
  RealState y = model_.y0;
  Real from = 0;
  for (const Real sample : samples) {
    if (sample > from) y = model_.flow(from, y, sample);
    from = sample;
    propagate(sample, y);
    if (sample != natural_time(times[exact.size() / n()])) continue;
    for (int i = 0; i < n(); ++i) exact.push_back(static_cast<double>(y[i]) * units[i]);
  }
}

// Notes what errors made at (from, y) grow to, by differences of the exact flow.
void GeneratedProblem::propagate(Real from, const RealState& y) {
  const auto outputs = [&](RealState state) {
    RealState all;
    Real t = from;
    for (const double time : times) {
      if (natural_time(time) > t) state = model_.flow(t, state, natural_time(time));
      t = std::max(t, natural_time(time));
      for (const Real value : state) all.push_back(natural_time(time) < from ? 0 : value);
    }
    return all;
  };
  const State rounded(y.begin(), y.end());
  State slope(n());
  model_.f(static_cast<double>(from), rounded.data(), slope.data());
  constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
  // A switch in time can be placed no better than this, and nor can an output.
  const double blur = kEpsilon * std::abs(t0 / time_unit_ + static_cast<double>(from));

  const RealState base = outputs(y);
  State by_tolerance(base.size());
  State by_round_off(base.size());
  for (int j = 0; j < n(); ++j) {
    const Real size = std::abs(y[j]) + atol_ratio_;
    const Real shift = 1e-8L * (std::abs(y[j]) + model_.largest_atol);
    RealState shifted = y;
    shifted[j] += shift;
    const RealState moved = outputs(shifted);
    // A fast transient shifts with its start, so the slope counts up to the state's own size.
    const Real speed = std::min<Real>(std::abs(slope[j]), 100 * (std::abs(y[j]) + 1));
    for (std::size_t i = 0; i < base.size(); ++i) {
      const Real growth = std::abs(moved[i] - base[i]) / shift;
      by_tolerance[i] += static_cast<double>(growth * size);
      by_round_off[i] += static_cast<double>(growth * speed * blur);
    }
  }
  for (std::size_t i = 0; i < base.size(); ++i) {
    from_tolerance_[i] = std::max(from_tolerance_[i], by_tolerance[i]);
    from_round_off_[i] = std::max(from_round_off_[i], by_round_off[i]);
  }
}

State GeneratedProblem::atols(double rtol) const {
  State values = units;
  for (double& value : values) value *= rtol * atol_ratio_;
  return values;
}

int GeneratedProblem::f(double t, const double* y, double* dydt) const {
  std::array<double, 8> natural{};
  for (int i = 0; i < n(); ++i) natural.at(i) = y[i] / units[i];
  const int status = model_.f((t - t0) / time_unit_, natural.data(), dydt);
  for (int i = 0; i < n() && status == 0; ++i) dydt[i] *= units[i] / time_unit_;
  return status;
}

std::uint64_t GeneratedProblem::pulses_at(double t) const {
  std::uint64_t bits = 0;
  const double time = (t - t0) / time_unit_;
  for (std::size_t i = 0; i < model_.pulses.size(); ++i) {
    if (time > model_.pulses[i].first && time < model_.pulses[i].second) bits |= 1ULL << i;
  }
  return bits;
}

double GeneratedProblem::unexplained_error(const State& states, double rtol) const {
  double largest = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    const double unit = units[i % n()];
    const double own = rtol * (std::abs(exact[i]) / unit + atol_ratio_ + model_.lasting_size);
    const double explained = std::max(rtol * from_tolerance_[i], own) + from_round_off_[i];
    const double error = std::abs(states[i] - exact[i]) / unit / explained;
    largest =
        std::isnan(error) ? std::numeric_limits<double>::infinity() : std::max(largest, error);
  }
  return largest;
}

}  // namespace support
