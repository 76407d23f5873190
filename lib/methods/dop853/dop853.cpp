#include "methods/dop853/dop853.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/dead_end.hpp"
#include "methods/dop853/tuning.hpp"
#include "methods/runge_kutta/runge_kutta_step.hpp"
#include "numerics/rough_math.hpp"

namespace ridc {
namespace {

using dop853::kFirstExtraStage;
constexpr int kLastStage = kDormandPrince.stages;  // the slope at the step's end
// The stages between the first and this one have no weight in the result, the estimates or the
// output.
constexpr int kFirstWeighted = 5;

using Slopes = std::array<double*, dop853::kStages>;

constexpr dop853::Row widened(const Tableau::Row& weights) {
  dop853::Row row{};
  std::ranges::copy(weights, row.begin());
  return row;
}

constexpr dop853::Row row_of(int stage) {
  return stage >= kFirstExtraStage ? dop853::kExtraRows[stage - kFirstExtraStage]
                                   : widened(kDormandPrince.a[stage]);
}

constexpr double time_of(int stage) {
  if (stage >= kFirstExtraStage) return dop853::kExtraTimes[stage - kFirstExtraStage];
  return stage == kLastStage ? 1 : kDormandPrince.c[stage];
}

// The divided difference on all the weighted stages. It is of order 7 for a smooth f, and is scaled
// so that a kink shows in it at about the size of its error.
constexpr dop853::Row kHighestDifference = [] {
  dop853::Row row{};
  const auto next = [](int stage) { return std::max(stage + 1, kFirstWeighted); };
  for (int j = 0; j < kLastStage; j = next(j)) {
    row[j] = dop853::kScaleOfHighestDifference;
    for (int k = 0; k < kLastStage; k = next(k)) row[j] /= k == j ? 1 : time_of(j) - time_of(k);
  }
  return row;
}();

constexpr dop853::Row without(dop853::Row row, int stage) {
  row[stage] = 0;
  return row;
}

// A wide load would wait until the single stores that have just filled it reach the cache.
[[gnu::always_inline]] inline void load_fresh(Quad& quad, const volatile double* from) {
  quad = Quad{from[0], from[1], from[2], from[3]};
}

template <dop853::Row Weights>
[[gnu::always_inline]] inline void weigh(Quad& sum, const Slopes& slopes, std::size_t i) {
  const auto add = [&]<int Stage>() {
    if constexpr (Weights[Stage] != 0) {
      Quad slope;
      load(slope, slopes[Stage] + i);
      sum += Weights[Stage] * slope;
    }
  };
  sum = Quad{};
  [&]<int... Stage>(std::integer_sequence<int, Stage...>) {
    (add.template operator()<Stage>(), ...);
  }
  (std::make_integer_sequence<int, dop853::kStages>());
}

[[gnu::always_inline]] inline void keep_larger(Quad& largest, const Quad& value) {
  Quad size;
  magnitude(size, value);
  largest = size > largest ? size : largest;
}

// A pulse that only the unweighted stages touch is in no estimate. This is by how much one of them
// differs from the first slope more than any smooth f would let it, and is mostly negative.
[[gnu::always_inline]] inline void find_early_pulse(Quad& excess, const Slopes& slopes,
                                                    std::size_t i) {
  Quad first;
  load(first, slopes[0] + i);
  const auto widen = [&](Quad& distance, auto... stages) {
    Quad slope;
    ((load(slope, slopes[stages] + i), keep_larger(distance, slope - first)), ...);
  };
  Quad later = excess = Quad{};
  widen(excess, 1, 2, 3, 4);
  widen(later, 5, 9, 11);
  excess -= dop853::kPulseOverLaterStages * later;
}

// The early stages' states are of low order. Where a slope is constant only on the solution, as an
// invariant makes it, they stand out at every step, which a pulse does not.
[[gnu::always_inline]] inline void discount_usual(Quad& excess, const double* usual,
                                                  double* next_usual) {
  Quad before;
  load(before, usual);
  const Quad faded = dop853::kFadingOfUsualExcess * before;
  store(next_usual, excess > faded ? excess : faded);
  excess -= dop853::kPulseOverUsualExcess * before;
}

// Forms the new state, and the scaled estimates of orders 5, 3 and 7 in the maximum norm.
ErrorSizes conclude(const Slopes& slopes, const double* start, double h, const Tolerance& tolerance,
                    std::size_t n, double* end, const double* usual_excess,
                    double* next_usual_excess) {
  return vectorized([&] {
    Quad largest[kErrorRows] = {};
    Quad poison = {};
    for (std::size_t i = 0; i < n; i += kQuad) {
      Quad old;
      Quad sum;
      load(old, start + i);
      weigh<widened(kDormandPrince.b)>(sum, slopes, i);
      const Quad state = old + h * sum;
      store(end + i, state);
      poison += 0 * state;
      Quad size = {};
      keep_larger(size, old);
      keep_larger(size, state);
      Quad profile;
      if (tolerance.rtol_profile != nullptr) {
        load(profile, tolerance.rtol_profile + i);
        size *= profile;
      }
      profile = Quad{} + 1;
      if (tolerance.atol_profile != nullptr) load(profile, tolerance.atol_profile + i);
      const Quad scale = 1 / (tolerance.atol * profile + tolerance.rtol * size +
                              std::numeric_limits<double>::min());
      weigh<widened(kDormandPrince.error)>(sum, slopes, i);
      keep_larger(largest[0], h * sum * scale);
      weigh<widened(kDormandPrince.second_error)>(sum, slopes, i);
      keep_larger(largest[1], h * sum * scale);
      weigh<kHighestDifference>(sum, slopes, i);
      keep_larger(largest[2], h * sum * scale);
      find_early_pulse(sum, slopes, i);
      discount_usual(sum, usual_excess + i, next_usual_excess + i);
      keep_larger(largest[2], time_of(1) * h * (sum > 0 ? sum : Quad{}) * scale);
    }
    if (lane_sum(poison) != 0) return ErrorSizes{kInfinity, kInfinity, kInfinity};
    return ErrorSizes{lane_max(largest[0]), lane_max(largest[1]), lane_max(largest[2])};
  });
}

// Calls f at the stages from `First` up to but not including `End`. A `Short` state is one Quad.
template <int First, int End, bool Short>
void take_stages_of(LevelContext& context, const Node& from, double to, const Slopes& slopes,
                    double* state) {
  LevelContext::StageCalls f(context);
  vectorized([&f, &slopes, state, to, t = from.t, h = to - from.t, start = from.y.data(),
              n = context.n()] {
    const auto time = [&](int stage) { return time_of(stage) == 1 ? to : t + time_of(stage) * h; };
    const auto take = [&]<int Stage>() {
      Quad poison = {};
      for (std::size_t i = 0; i < (Short ? 1 : n); i += kQuad) {
        Quad change;
        Quad old;
        Quad newest;
        // The newest slope comes last, so that the other terms need not wait for f.
        weigh<without(row_of(Stage), Stage - 1)>(change, slopes, i);
        load(old, start + i);
        Short ? load_fresh(newest, slopes[Stage - 1]) : load(newest, slopes[Stage - 1] + i);
        store(state + i, (old + h * change) + (h * row_of(Stage)[Stage - 1]) * newest);
        poison = Short ? 0 * newest : poison + 0 * newest;
      }
      if (lane_sum(poison) != 0) f.check(time(Stage - 1), slopes[Stage - 1]);
      f(time(Stage), state, slopes[Stage]);
    };
    [&]<int... Offset>(std::integer_sequence<int, Offset...>) {
      (take.template operator()<First + Offset>(), ...);
    }
    (std::make_integer_sequence<int, End - First>());
    f.check(time(End - 1), slopes[End - 1]);
  });
}

template <int First, int End>
void take_stages(LevelContext& context, const Node& from, double to, const Slopes& slopes,
                 double* state) {
  const bool is_short = context.n() > 0 && context.n() <= kQuad;
  (is_short ? take_stages_of<First, End, true>
            : take_stages_of<First, End, false>)(context, from, to, slopes, state);
}

// The stages through whose slopes a polynomial gives those of the extra ones, to order 5.
constexpr std::array kKnownStages = {0, 6, 5, 9, 10, kLastStage};

constexpr double known_weight(int known, int extra) {
  double weight = 1;
  for (const int other : kKnownStages) {
    if (other != known)
      weight *= (time_of(extra) - time_of(other)) / (time_of(known) - time_of(other));
  }
  return weight;
}

constexpr auto kKnownWeights = [] {
  std::array<std::array<double, kKnownStages.size()>, dop853::kExtraTimes.size()> weights{};
  for (int i = 0; i < std::ssize(weights); ++i) {
    for (int j = 0; j < std::ssize(kKnownStages); ++j)
      weights[i][j] = known_weight(kKnownStages[j], kFirstExtraStage + i);
  }
  return weights;
}();

}  // namespace

Dop853::Dop853(LevelContext& context)
    : Predictor(context, 2, false, {.order = 7, .share_of_time_scale = 2, .share_of_span = 1}) {
  for (Vec& vector : storage_) vector = context.vector();
  const Vec* next = storage_.data();
  stage_state_ = next++->data();
  usual_excess_ = next++->data();
  for (int stage = 1; stage < kLastStage; ++stage) {
    stages_[stage] = next++->data();
    accepted_stages_[stage] = stage < kFirstWeighted ? stages_[stage] : next++->data();
  }
  for (int stage = kFirstExtraStage; stage < dop853::kStages; ++stage) {
    stages_[stage] = accepted_stages_[stage] = stages_[stage - kLastStage];
  }
}

void Dop853::restart(const History& solution, const Restart& how) {
  Predictor::restart(solution, how);
  last_step_ = 0;
  std::fill_n(usual_excess_, padded(context_.n()), 0.0);
}

void Dop853::step() {
  stages_[0] = history_[0].f.data();
  take_stages<1, kLastStage>(context_, history_[0], trial_.t, stages_, stage_state_);
  trial_.order = kDormandPrince.order;
}

// The elementary controller, held back by Gustafsson's prediction where the step is shrinking.
double Dop853::next_ratio(double log_error, double h) const {
  const auto [safety, max_change] = context_.rules.controller;
  double ratio = safety * rough_exp(-log_error / 8);
  if (log_error <= 0 && last_step_ != 0) {
    const double trend = std::max(last_log_error_, dop853::kLeastLogError) - log_error;
    ratio *= std::min(h / last_step_ * rough_exp(trend / 8), 1.0);
  }
  return std::clamp(ratio, 1 / max_change, rejections_ > 0 ? 1 : max_change);
}

Predictor::Assessment Dop853::assess() {
  const Node& here = history_[0];
  const double h = trial_.t - here.t;
  trial_.y = context_.vector();
  ErrorSizes errors = conclude(stages_, here.y.data(), h, context_.tolerance, context_.n(),
                               trial_.y.data(), usual_excess_, stage_state_);
  if (!adaptive()) {
    trial_.f = context_.slope(trial_.t, trial_.y);
    return unchecked();
  }
  if (!context_.agree(errors)) return {kInfinity, 0};
  // Hairer's estimate counts on a smooth f.
  const double smooth_error =
      errors[0] * (near_discontinuity() ? 1 : dormand_prince_discount(errors));
  const double error = std::max(smooth_error, errors[2]);
  const double log_error = rough_log(std::clamp(error, 1e-30, 1e30));
  const Assessment verdict = {error, next_ratio(log_error, h), error > dop853::kLargestSmoothError};
  if (error > 1) return verdict;
  trial_.f = context_.slope(trial_.t, trial_.y);
  if (!context_.agree()) return {kInfinity, 0};
  last_step_ = h;
  last_log_error_ = log_error;
  return verdict;
}

void Dop853::finish_trial() {
  std::swap_ranges(&stages_[kFirstWeighted], &stages_[kLastStage],
                   &accepted_stages_[kFirstWeighted]);
  std::swap(usual_excess_, stage_state_);
  accepted_state_ = trial_.y;
  if (context_.defers_dense_output) return;
  const Interval pulse = complete(history_[0], trial_, true);
  if (pulse.length() > 0)
    throw LevelFailure(retry_request(context_, pulse.from, pulse.to - pulse.from, 1));
}

// From the stages that are there anyway, which gives an output of order 5.
void Dop853::interpolate_extra_stages(const Stages& stages) {
  for (int stage = kFirstExtraStage; stage < dop853::kStages; ++stage) {
    Combination sum;
    for (std::size_t j = 0; j < kKnownStages.size(); ++j)
      sum.add(stages[kKnownStages[j]], kKnownWeights[stage - kFirstExtraStage][j]);
    context_.kernel().combine(sum, stages[stage]);
  }
}

// The way to an extra stage that stands out from the others more than any smooth f would let it.
Interval Dop853::find_pulse(const Stages& stages, const Node& from, double to) {
  const double h = to - from.t;
  const auto measure = [&](Combination& sum) {
    sum.subtract_from_all(stages[0]);
    sum.add(accepted_state_.data(), 1);
    return context_.errors(sum, nullptr, kErrorRows, from.y, context_.tolerance);
  };
  const auto add_rows = [&](Combination& sum, int first, int second, int third) {
    sum.add(stages[first], 0, h);
    sum.add(stages[second], 0, 0, h);
    sum.add(stages[third], 0, 0, 0, h);
  };
  Combination departure;
  add_rows(departure, kFirstExtraStage, kFirstExtraStage + 1, kFirstExtraStage + 2);
  for (std::size_t j = 1; j < kKnownStages.size(); ++j) {
    departure.add(stages[kKnownStages[j]], 0, -h * kKnownWeights[0][j], -h * kKnownWeights[1][j],
                  -h * kKnownWeights[2][j]);
  }
  const ErrorSizes departures = measure(departure);
  const auto* const largest = std::max_element(departures.begin(), departures.end());
  if (context_.last_fault() || *largest < dop853::kLargestSmoothError || !adaptive()) return {};
  Combination spread;
  add_rows(spread, 5, 9, kLastStage);
  if (*largest < dop853::kPulseOverSpread * std::ranges::max(measure(spread))) return {};
  return {from.t, from.t + dop853::kExtraTimes[largest - departures.begin()] * h};
}

Interval Dop853::complete(const Node& from, Node& to, bool may_call_f) {
  if (to.y.data() != accepted_state_.data()) return {};
  Stages& stages = accepted_stages_;
  stages[0] = from.f.data();
  stages[kLastStage] = to.f.data();
  Interval pulse;
  if (may_call_f) {
    take_stages<kFirstExtraStage, dop853::kStages>(context_, from, to.t, stages, stage_state_);
    pulse = find_pulse(stages, from, to.t);
  }
  if (!may_call_f || context_.last_fault() || pulse.length() > 0) interpolate_extra_stages(stages);

  to.dense = context_.wide_vector();
  const std::size_t length = padded(context_.n());
  vectorized([&] {
    const auto form = [&]<int Index>(std::size_t i) {
      Quad sum;
      weigh<dop853::kDenseRows[Index]>(sum, stages, i);
      store(to.dense.data() + Index * length + i, (to.t - from.t) * sum);
    };
    for (std::size_t i = 0; i < length; i += kQuad) {
      [&]<int... Index>(std::integer_sequence<int, Index...>) {
        (form.template operator()<Index>(i), ...);
      }
      (std::make_integer_sequence<int, kDenseVectors>());
    }
  });
  return pulse;
}

}  // namespace ridc
