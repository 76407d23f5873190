#include "methods/rosenbrock/rosenbrock.hpp"

#include <algorithm>
#include <cmath>

#include "methods/rosenbrock/tuning.hpp"
#include "numerics/rough_math.hpp"

namespace ridc {
namespace {

using rosenbrock::kGamma;
using rosenbrock::kTimes;

constexpr std::array kOwnStageTimes = {
    rosenbrock::kCheckedShare, kTimes[2], kTimes[4], kTimes[1], kTimes[3], 1.0};

template <int Count>
std::array<double*, Count> data_of(const std::array<Vec, rosenbrock::kStages>& stages) {
  std::array<double*, Count> data;
  for (int j = 0; j < Count; ++j) data[j] = stages[j].data();
  return data;
}

template <int Count, class Weight>
constexpr std::array<double, Count> weights_by(const Weight& weight) {
  std::array<double, Count> weights{};
  for (int j = 0; j < Count; ++j) weights[j] = weight(j);
  return weights;
}

double weighed(double inner_defect, double end_defect) {
  return std::max(rosenbrock::kWeightOfInnerDefect * inner_defect,
                  rosenbrock::kWeightOfEndDefect * end_defect);
}

// The output's terms over one step, in four components.
struct Output {
  [[gnu::always_inline]] Quad change_to(double s) const {
    return s * (chord + (1 - s) * (bends[0] + s * (bends[1] + s * bends[2])));
  }
  // Times h.
  [[gnu::always_inline]] Quad slope_at(double s) const {
    return chord + (1 - 2 * s) * bends[0] + s * (2 - 3 * s) * bends[1] +
           s * s * (3 - 4 * s) * bends[2];
  }

  Quad chord;
  Quad bends[3];
};

}  // namespace

Rosenbrock::Rosenbrock(Door& door, const LinearSetting& linear)
    : Radau(door, linear,
            {.order = rosenbrock::kOrder - 1,
             .share_of_time_scale = rosenbrock::kShareOfTimeScale,
             .share_of_span = rosenbrock::kShareOfSpan}) {
  // Its products by differences of f are not exact enough, and their errors would add up unseen.
  if (linear.kind == LinearSetting::Kind::krylov) {
    context_.warning = {
        RIDC_WARNING_INEXACT_MATRIX,
        "RIDC_ROSENBROCK needs the Jacobian itself, so with ridc_set_krylov_solver its steps are "
        "those of RIDC_RADAU"};
  } else if (context_.problem().sensitivities == nullptr) {  // whose matrix lacks their coupling
    matrix_.emplace(door, linear);
  }
}

void Rosenbrock::restart(const History& solution, const Restart& how) {
  Radau::restart(solution, how);
  const Resumption resumption = how.resumption();
  if (resumption != Resumption::seamless && resumption != Resumption::after_failure) fallback_ = {};
  if (matrix_) matrix_->restart(resumption);
  rhs_ = context_.problem().mass ? Vec() : history_[0].f;
}

void Rosenbrock::fall_back() {
  fallback_.begin();
  matrix_->excuse_given();
  restart_collocation({});
}

std::span<const double> Rosenbrock::stage_times() const {
  return iterates() ? Radau::stage_times() : kOwnStageTimes;
}

// A step to land on may be of the other kind.
std::span<const double> Rosenbrock::landing_times() const {
  static constexpr auto kOfBoth = [] {
    std::array<double, kOwnStageTimes.size() + radau::kStages> shares{};
    std::ranges::copy(std::span(radau::kNodes).subspan(1),
                      std::ranges::copy(kOwnStageTimes, shares.begin()).out);
    return shares;
  }();
  return fallback_.has_been_on() ? kOfBoth : stage_times();
}

// gamma h^2 times the derivative of f by t. Empty if f stays as it is.
//
// Its error spoils the output of a stiff component at once. So the shifts balance the bend of f
// against its round-off, and that of t itself.
Vec Rosenbrock::time_term() {
  const Node& here = history_[0];
  const double noise =
      std::max(matrix_->precision(), kEpsilon * std::abs(context_.clock().nearest(here.t) / h()));
  const bool is_fine = context_.tolerance.rtol < rosenbrock::kRtolForSecondOrder;
  const double share = is_fine ? 10 * rough_power(noise, 1.0 / 3) : 100 * std::sqrt(noise);
  const double t = here.t + std::min(share, rosenbrock::kLongestTimeShift) * h();
  if (t == here.t) return {};
  const Vec near = context_.slope(t, here.y);
  if (std::equal(near.data(), near.data() + context_.n(), rhs_.data())) return {};
  const double shift = t - here.t;
  const double unit = kGamma * h() * (h() / shift);
  const double ratio = is_fine ? ((t + shift) - here.t) / shift : 0;
  const Vec far = ratio > 1 ? context_.slope(t + shift, here.y) : Vec();
  Combination sum;
  sum.add(near.data(), far ? unit * ratio / (ratio - 1) : unit);
  if (far) sum.add(far.data(), -unit / (ratio * (ratio - 1)));
  sum.subtract_from_all(rhs_.data());
  return context_.combine(sum);
}

// False if its state is absurd. The stages blow up once a stiff term that the Jacobian lacks has
// switched on.
template <int Stage>
[[gnu::always_inline]] inline bool Rosenbrock::take_stage(Vec& state, double& largest) {
  using namespace rosenbrock;
  const Node& here = history_[0];
  Vec known = context_.vector();
  if constexpr (Stage == 0) {
    std::fill_n(known.data(), context_.n(), 0.0);
  } else {
    const auto [size] =
        context_.kernel().pass<1>([k = data_of<Stage>(stages_), start = here.y.data(),
                                   state = state.data(), known = known.data()](auto& of) {
          constexpr auto kOfState = weights_by<Stage>([](int j) { return state_weight(Stage, j); });
          constexpr auto kOfKnown =
              weights_by<Stage>([](int j) { return kGamma * kCouplings[Stage][j]; });
          const Quad own =
              Stage > kFirstAtEnd ? of(state) + of(k.back()) : of(start) + of.sum(kOfState, k);
          of.put(state, own);
          of.note(0, own);
          if (Stage == 1) of.note(0, of(start));
          of.put(known, of.sum(kOfKnown, k));
        });
    if (largest == 0) largest = kMostStageGrowth * size;
    if (size > largest) return false;
    known = context_.times_mass(std::move(known));
  }
  const double t = kTimes[Stage] == 1 ? trial_.t : here.t + kTimes[Stage] * h();
  const Vec f = Stage == 0 ? rhs_ : context_.slope(t, state);
  context_.kernel().pass([known = known.data(), f = f.data(), gamma = kGamma * h(),
                          time_term = time_term_.data()](auto& of) {
    Quad rest = of(known);
    if (Stage < kFirstAtEnd && time_term != nullptr) rest += kTimeWeights[Stage] * of(time_term);
    of.put(known, rest + gamma * of(f));
  });
  stages_[Stage] = matrix_->solve(known);
  return true;
}

void Rosenbrock::step() {
  if (!iterates() && ((adaptive() && fallback_.wants_trial()) || !steps_without_iteration()))
    fall_back();
  if (iterates()) Radau::step();
}

// True also after a fault, and for a step that must be rejected.
bool Rosenbrock::steps_without_iteration() {
  const Node& here = history_[0];
  has_blown_up_ = false;
  trial_.order = rosenbrock::kOrder;
  trial_.y = here.y;  // for the trace of a step that has failed
  if (!rhs_) {
    const Vec rhs = context_.slope(here.t, here.y);
    if (!context_.agree_for_now()) return true;
    rhs_ = rhs;
  }
  const bool may_shorten = adaptive() && std::abs(h()) > 1.01 * context_.rules.smallest;
  if (!matrix_->set_up({here.t, here.y, rhs_, kGamma * h()}, here.f, may_shorten))
    context_.note({.status = RIDC_ERR_NEWTON, .t = trial_.t});
  if (!context_.agree_for_now()) return true;
  if (adaptive() && matrix_->is_beside_kink()) return false;
  time_term_ = time_term();
  Vec state = context_.vector();
  double largest = 0;
  const bool is_sane = [&]<int... Stage>(std::integer_sequence<int, Stage...>) {
    return (take_stage<Stage>(state, largest) && ...);
  }
  (std::make_integer_sequence<int, rosenbrock::kStages>());
  if (!is_sane) {
    // A stage may have touched a pulse, which the same step with Radau's stages would pass over.
    has_blown_up_ = may_shorten;
    return has_blown_up_ || context_.has_fault();
  }
  trial_.y = std::move(state);
  form_output();
  return true;
}

// It completes the result too.
void Rosenbrock::form_output() {
  using namespace rosenbrock;
  trial_.dense = context_.wide_vector();
  for (Vec* vector : {&inner_state_, &inner_change_, &end_change_}) *vector = context_.vector();
  context_.kernel().pass([k = data_of<kStages>(stages_), start = history_[0].y.data(),
                          end = trial_.y.data(), states = trial_.dense.data(),
                          stride = padded(context_.n()), inner = inner_state_.data(),
                          inner_change = inner_change_.data(),
                          end_change = end_change_.data()](auto& of) {
    constexpr auto kOfChord = weights_by<kStages>([](int j) { return state_weight(kStages, j); });
    const Output output = {
        of.sum(kOfChord, k),
        {of.sum(kOutputWeights[0], k), of.sum(kOutputWeights[1], k), of.sum(kOutputWeights[2], k)}};
    of.put(end, of(end) + of(k[kLast]));
    for (int j = 0; j < kDenseVectors; ++j)
      of.put(states + j * stride, of(start) + output.change_to(kInnerStateShares[j + 1]));
    of.put(inner, of(start) + output.change_to(kCheckedShare));
    of.put(inner_change, output.slope_at(kCheckedShare));
    of.put(end_change, output.slope_at(1));
  });
}

// The embedded estimate, and the sizes of the two defects. They are times gamma h, which makes each
// about the error that it leaves where nothing is stiff. Last is that at the end in the components
// that the matrix holds back, which would add up if it did so wrongly.
std::array<double, 4> Rosenbrock::measure_defects(const Tolerance& tolerance) {
  inner_rhs_ = context_.slope(inner_time(), inner_state_);
  trial_rhs_ = context_.slope(trial_.t, trial_.y);
  inner_defect_ = context_.vector();
  end_defect_ = context_.vector();
  const Vec inner_inertia = context_.times_mass(inner_change_);
  const Vec end_inertia = context_.times_mass(end_change_);
  return context_.norms<4>(
      [&tolerance, h = h(), start = history_[0].y.data(), end = trial_.y.data(),
       estimate = stages_.back().data(), f = std::array{inner_rhs_.data(), trial_rhs_.data()},
       inertia = std::array{inner_inertia.data(), end_inertia.data()},
       defects = std::array{inner_defect_.data(), end_defect_.data()}](auto& of) {
        const Quad weight = of.weight(tolerance, of(start), of(end));
        const Quad chord = rosenbrock::kDefectOfHeldComponent * (of(end) - of(start));
        of.note(0, weight * of(estimate));
        for (int place = 0; place < 2; ++place) {
          const Quad defect = kGamma * (h * of(f[place]) - of(inertia[place]));
          of.put(defects[place], defect);
          of.note(1 + place, weight * defect);
          if (place == 1) of.note(3, defect * defect > chord * chord ? weight * defect : Quad{});
        }
      });
}

// What the matrix leaves of them. Infinite if that is not borne out by f.
double Rosenbrock::damped_defects(const Tolerance& tolerance) {
  const Vec inner = matrix_->solve(inner_defect_);
  const Vec at_end = matrix_->solve(end_defect_);
  const auto [end_size, inner_size] =
      context_.norms<2>([&tolerance, start = history_[0].y.data(), end = trial_.y.data(),
                         inner = inner.data(), at_end = at_end.data()](auto& of) {
        const Quad weight = of.weight(tolerance, of(start), of(end));
        of.note(0, weight * of(at_end));
        of.note(1, weight * of(inner));
      });
  const double size = weighed(inner_size, end_size);
  const double gamma = kGamma * h();
  const Linearization end = {trial_.t, trial_.y, trial_rhs_, gamma};
  const Linearization inside = {inner_time(), inner_state_, inner_rhs_, gamma};
  const bool holds = size > 1 || (matrix_->leads_to_root(end, end_defect_, at_end) &&
                                  matrix_->leads_to_root(inside, inner_defect_, inner) &&
                                  !matrix_->hides_a_mode(end));
  return holds ? size : kInfinity;
}

double Rosenbrock::next_ratio(double error) const {
  constexpr double kExponent = 1.0 / rosenbrock::kOrder;
  return restrained(elementary_ratio(error, kExponent), error, kExponent);
}

Predictor::Assessment Rosenbrock::failure() {
  matrix_->note_failure(context_.last_fault());
  return {kInfinity, 0, context_.last_fault().refused_state()};
}

Predictor::Assessment Rosenbrock::assess() {
  if (iterates()) return Radau::assess();
  if (!context_.agree()) return failure();
  if (has_blown_up_) {
    fall_back();
    return {kInfinity, rosenbrock::kRatioAfterFailure};
  }
  if (!adaptive()) {
    trial_rhs_ = context_.slope(trial_.t, trial_.y);
    return unchecked();
  }
  const OwnedTolerance tolerance = matrix_->attainable_tolerance();
  const double caution = near_discontinuity() ? rosenbrock::kErrorAtJump : 1;
  const auto [embedded, plain_inner, plain_end, held] = measure_defects(tolerance);
  double error = caution * embedded;
  if (error <= 1 && (context_.problem().mass || held > rosenbrock::kNegligibleDefect ||
                     caution * weighed(plain_inner, plain_end) > 1))
    error = std::max(error, caution * damped_defects(tolerance));
  if (context_.last_fault()) return failure();
  const double ratio = std::isinf(error) ? rosenbrock::kRatioAfterFailure : next_ratio(error);
  if (error > 1) {
    if (rejections_ > 0) matrix_->note_repeated_rejection();
    if (std::isinf(error) || fallback_.tires_of_rejection(rejections_ == 0)) fall_back();
    return {error, ratio, error > rosenbrock::kLargestSmoothError};
  }
  last_step_ = h();
  last_error_ = error;
  return {error, ratio};
}

void Rosenbrock::finish_trial() {
  const bool has_mass = context_.problem().mass != nullptr;
  if (iterates()) {
    Radau::finish_trial();
    rhs_ = has_mass ? Vec() : trial_.f;
  } else {
    rhs_ = std::move(trial_rhs_);
    trial_.f = has_mass ? context_.vector() : rhs_;
    for (std::size_t i = 0; has_mass && i < context_.n(); ++i)
      trial_.f.data()[i] = end_change_.data()[i] / h();
  }
  fallback_.note_accepted_step(h());
}

}  // namespace ridc
