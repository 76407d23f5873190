#include "support/generated/generator.hpp"

#include <algorithm>
#include <limits>

namespace support {
namespace {

constexpr int kEvenOutputs = 500;
// Before the first of those, samples halve the time this often, to follow a first transient.
constexpr int kEarlySamples = 55;
// Errors are followed from each early sample, and then from one in so many.
constexpr std::size_t kSourceStride = 4;

}  // namespace

std::vector<Family> all_families() {
  std::vector<Family> families;
  for (const auto& group : {piecewise_linear_families(), nonlinear_families(), periodic_families(),
                            friction_families(), stiff_families(), paced_families()}) {
    families.insert(families.end(), group.begin(), group.end());
  }
  return families;
}

GeneratedProblem::GeneratedProblem(const Family& family, unsigned seed)
    : name(std::string(family.name) + ", seed " + std::to_string(seed)), key(seed) {
  for (const char* letter = family.name; *letter != '\0'; ++letter) key = 31 * key + *letter;
  Draw draw(key);
  model_ = family.draw(draw);
  if (draw.one_in(3)) time_unit = draw.log_uniform(1e-12, 1e12);
  if (draw.one_in(4)) t0 = time_unit * draw.log_uniform(1, 1e9) * (draw.one_in(4) ? -1 : 1);
  atol_ratio = model_.largest_atol * (draw.one_in(2)   ? 1
                                      : draw.one_in(4) ? draw.log_uniform(1e-30, 1e-6)
                                                       : draw.log_uniform(1e-6, 1));
  const bool odd_units = draw.one_in(3);
  for (int i = 0; i < n(); ++i) {
    // Powers of two leave the model as it is, to the last bit.
    units.push_back(odd_units ? std::ldexp(1.0, static_cast<int>(draw.uniform(-100, 100))) : 1);
  }
  place_samples(model_.only_at_end ? State{}
                                   : State{draw.uniform(0.2, 0.5), draw.uniform(0.5, 0.9)});

  samples[0].y = model_.y0;
  std::vector<SmallMatrix> transitions;
  for (std::size_t k = 1; k < samples.size(); ++k) {
    const Sample& last = samples[k - 1];
    samples[k].y = model_.flow(last.natural_time, last.y, samples[k].natural_time);
    transitions.push_back(transition(last, samples[k].natural_time, samples[k].y));
  }
  note_sizes();
  for (std::size_t k = 0; k < samples.size(); ++k) {
    if (k <= kEarlySamples || (k - kEarlySamples) % kSourceStride == 0 || is_beside_switch(k))
      propagate(k, transitions);
  }
}

// There the worst time for an error may lie between any two others.
bool GeneratedProblem::is_beside_switch(std::size_t k) const {
  const auto is_beside = [&](double time) {
    return samples[k - 1].natural_time < time &&
           time <= samples[std::min(k + 1, samples.size() - 1)].natural_time;
  };
  return std::ranges::any_of(model_.switches, is_beside) ||
         std::ranges::any_of(model_.pulses, [&](const auto& pulse) {
           return is_beside(pulse.first) || is_beside(pulse.second);
         });
}

void GeneratedProblem::place_samples(const State& shares) {
  const auto add = [&](double t, Real time) {
    const State zeros(static_cast<std::size_t>(n()) * n());
    samples.push_back(
        {.t = t, .natural_time = time, .from_relative = zeros, .from_absolute = zeros});
  };
  const auto add_output = [&](double share, std::vector<std::size_t>& outputs) {
    const double t = t0 + share * model_.span * time_unit;
    outputs.push_back(samples.size());
    add(t, precise_time(t));
  };
  add(t0, 0);
  const int count = model_.only_at_end ? 1 : kEvenOutputs;
  for (int k = model_.only_at_end ? 0 : kEarlySamples; k > 0; --k) {
    const double time = std::ldexp(model_.span / count, -k);
    add(t0 + time * time_unit, time);
  }
  for (int k = 1; k <= count; ++k) {
    const double share = static_cast<double>(k) / count;
    if (few_outputs.size() < shares.size() && shares[few_outputs.size()] < share) {
      add_output(shares[few_outputs.size()], few_outputs);
    }
    add_output(share, even_outputs);
  }
  few_outputs.push_back(even_outputs.back());
}

// A step that takes a component through zero is judged by its size at the ends, and so are the
// outputs inside it.
void GeneratedProblem::note_sizes() {
  constexpr std::size_t kReach = kEvenOutputs / 32;
  for (std::size_t k = 0; k < samples.size(); ++k) {
    for (int i = 0; i < n(); ++i) {
      Real low = 0;
      Real high = 0;
      for (std::size_t m = k - std::min(k, kReach); m < std::min(k + kReach, samples.size()); ++m) {
        low = std::min(low, samples[m].y[i]);
        high = std::max(high, samples[m].y[i]);
      }
      const Real own = std::abs(samples[k].y[i]);
      const Real swing = std::min(-low, high) > model_.least_atol ? std::max(-low, high) : 0;
      samples[k].size[i] = static_cast<double>(std::max(own, swing));
      largest[i] = std::max(largest[i], static_cast<double>(own));
    }
  }
}

// The derivative of the flow from a sample to (to, end), by differences.
SmallMatrix GeneratedProblem::transition(const Sample& from, Real to, const RealState& end) const {
  SmallMatrix matrix{};
  for (int j = 0; j < n(); ++j) {
    const Real shift = 1e-9L * (std::abs(from.y[j]) + model_.largest_atol);
    RealState shifted = from.y;
    shifted[j] += shift;
    const RealState moved = model_.flow(from.natural_time, shifted, to);
    for (int i = 0; i < n(); ++i)
      matrix[i + n() * j] = static_cast<double>((moved[i] - end[i]) / shift);
  }
  return matrix;
}

// Notes what errors made at one sample grow to.
void GeneratedProblem::propagate(std::size_t source, const std::vector<SmallMatrix>& transitions) {
  constexpr double kNegligible = 1e-100;
  const int size = n();
  const State y(samples[source].y.begin(), samples[source].y.end());
  const auto time = static_cast<double>(samples[source].natural_time);
  Components slope{};
  model_.f(time, y.data(), slope.data());
  // A switch in time can be placed no better than this, and nor can an output.
  const double blur = std::numeric_limits<double>::epsilon() * std::abs(t0 / time_unit + time);
  SmallMatrix growth{};
  for (int j = 0; j < size; ++j) {
    growth[j + size * j] = 1;
    // A fast transient shifts with its start, so the slope counts up to the state's own size.
    slope[j] = std::min(std::abs(slope[j]), 100 * (std::abs(y[j]) + 1));
  }
  for (std::size_t k = source; k < samples.size(); ++k) {
    Sample& sample = samples[k];
    const SmallMatrix now = growth;
    for (int i = 0; i < size; ++i) {
      double by_round_off = 0;
      for (int j = 0; j < size; ++j) {
        const int at = i + size * j;
        const double factor = std::abs(now[at]);
        sample.from_absolute[at] = std::max(sample.from_absolute[at], factor);
        sample.from_relative[at] = std::max(sample.from_relative[at], factor * std::abs(y[j]));
        by_round_off += factor * slope[j] * blur;
        if (k == transitions.size()) continue;
        double next = 0;
        for (int m = 0; m < size; ++m) next += transitions[k][i + size * m] * now[m + size * j];
        growth[at] = std::abs(next) < kNegligible ? 0 : next;
      }
      sample.from_round_off[i] = std::max(sample.from_round_off[i], by_round_off);
    }
  }
}

void GeneratedProblem::jacobian(double time, const double* y, double* values) const {
  if (model_.jacobian) return model_.jacobian(time, y, values);
  Components base{};
  model_.f(time, y, base.data());
  for (int j = 0; j < n(); ++j) {
    Components shifted{};
    Components moved = base;
    std::copy_n(y, n(), shifted.begin());
    // Away from zero, where many an f has a kink or a border.
    shifted[j] += std::copysign(1e-7 * (std::abs(y[j]) + 1e-3 * model_.largest_atol), y[j]);
    model_.f(time, shifted.data(), moved.data());
    for (int i = 0; i < n(); ++i) values[i + n() * j] = (moved[i] - base[i]) / (shifted[j] - y[j]);
  }
}

std::size_t GeneratedProblem::sample_before(double t) const {
  const auto after = std::ranges::upper_bound(samples, precise_time(t), {}, &Sample::natural_time);
  return std::max<std::ptrdiff_t>(after - samples.begin(), 1) - 1;
}

RealState GeneratedProblem::exact_at(double t) const {
  const Sample& from = samples[sample_before(t)];
  return precise_time(t) > from.natural_time
             ? model_.flow(from.natural_time, from.y, precise_time(t))
             : from.y;
}

Components GeneratedProblem::explained_error(const Sample& sample,
                                             const Tolerances& tolerances) const {
  // Errors that each grow in proportion to the time add up to half their number times the first.
  const double periods = model_.period > 0 ? natural_time(sample.t) / model_.period : 0;
  Components explained{};
  for (int i = 0; i < n(); ++i) {
    double grown = 0;
    for (int j = 0; j < n(); ++j) {
      grown += std::max(tolerances.rtol[j] * sample.from_relative[i + n() * j],
                        tolerances.atol[j] * sample.from_absolute[i + n() * j]);
    }
    const double own =
        tolerances.rtol[i] * (sample.size[i] + model_.lasting_size) + tolerances.atol[i];
    explained[i] = std::max(grown, own) * std::max(periods / 2, 1.0) + sample.from_round_off[i] +
                   model_.flow_error;
  }
  return explained;
}

Components GeneratedProblem::explained_error(double t, const Tolerances& tolerances) const {
  const std::size_t k = sample_before(t);
  const Components before = explained_error(samples[k], tolerances);
  if (precise_time(t) <= samples[k].natural_time || k + 1 == samples.size()) return before;
  const RealState y = exact_at(t);
  const SmallMatrix growth = transition(samples[k], precise_time(t), y);
  Components explained = explained_error(samples[k + 1], tolerances);
  for (int i = 0; i < n(); ++i) {
    double grown = tolerances.rtol[i] * static_cast<double>(std::abs(y[i]));
    for (int j = 0; j < n(); ++j) grown += std::abs(growth[i + n() * j]) * before[j];
    explained[i] = std::max({explained[i], before[i], grown});
  }
  return explained;
}

}  // namespace support
