#include "solver/action_derivatives.hpp"

#include <cmath>

#include "solver/sensitivity_columns.hpp"

namespace ridc {
namespace {

// These are shares of the time in which the state changes by its own size.
constexpr double kShareOfRate = 1e-6;
// An action may ask which components are past their thresholds, so a shifted root must be passed by
// more than its bend.
constexpr double kShareOfLead = 1e-8;
constexpr double kLeastShareOfRun = 1e-3;  // which that time is, where a component is at zero
constexpr double kLongestShareOfDelay = 1e-5;
// An event is often at a component's zero, whose short step would be lost in the others' round-off.
constexpr double kLeastStepOfAction = 1e-7;
// By this much the two rates of an event function may differ, to either side of its root.
constexpr double kLargestBendOfRate = 0.1;

// A difference is taken again, this much shorter, until two agree to the first share. If none agree
// to the second, round-off or a kink rules them all.
constexpr double kShrinkingOfDifference = 8;
constexpr int kMostRefinements = 5;
constexpr double kSettledDifference = 1e-6;
constexpr double kUsableDifference = 1e-2;

// `difference(share, result)` takes that share of the first step. False if none is usable, and the
// result is then the first.
template <class Difference>
bool refine(std::span<double> result, const Difference& difference) {
  difference(1, result);
  std::vector<double> coarse(result.begin(), result.end());
  std::vector<double> fine(result.size());
  double least_gap = kUsableDifference;
  double share = 1;
  for (int refinement = 0; refinement < kMostRefinements; ++refinement) {
    difference(share /= kShrinkingOfDifference, fine);
    double change = 0;
    double size = std::numeric_limits<double>::min();
    for (std::size_t i = 0; i < fine.size(); ++i) {
      change = std::max(change, std::abs(fine[i] - coarse[i]));
      size = std::max(size, std::abs(fine[i]) + std::abs(coarse[i]));
    }
    if (change / size < least_gap) {
      least_gap = change / size;
      std::ranges::copy(least_gap < kSettledDifference ? coarse : fine, result.begin());
    } else if (least_gap < kUsableDifference) {
      break;
    }
    if (least_gap < kSettledDifference) break;
    std::swap(coarse, fine);
  }
  return least_gap < kUsableDifference;
}

// While it lives, callbacks get these parameters.
class ShiftedParameters {
 public:
  ShiftedParameters(Problem& problem, std::span<const double> shifted)
      : problem_(problem), own_(std::exchange(problem.called_parameters, shifted.data())) {}
  ShiftedParameters(const ShiftedParameters&) = delete;
  ShiftedParameters& operator=(const ShiftedParameters&) = delete;
  ~ShiftedParameters() { problem_.called_parameters = own_; }

 private:
  Problem& problem_;
  const double* own_;
};

}  // namespace

ActionDerivatives::ActionDerivatives(JumpSite& site, const Settings& settings, const Event& event,
                                     const Vec& whole, const Vec& slope, Trajectory* trajectory,
                                     std::vector<double>& delays, SensitivityDoubt& doubt)
    : site_(site),
      settings_(settings),
      problem_(site.context.problem()),
      shifts_(problem_, site.context.answer_tolerance),
      event_(event),
      whole_(whole),
      slope_(slope),
      trajectory_(trajectory),
      doubt_(doubt) {
  if (!slope_) {
    doubt_.note(SensitivityDoubt::Cause::grazing, site.t);
    return;
  }
  derivatives_.emplace(site.context, trajectory, site.t, whole.data(), slope.data(), delays);
  const double rate = shifts_.relative_size(whole.data(), slope.data());
  time_scale_ = std::max({std::min(1 / rate, problem_.span), 1e8 * smallest_step(site.t),
                          kLeastShareOfRun * std::abs(site.t - site.run.start_time())});
  if (event.kind == Event::Kind::root) find_delays();
  data_ = look_at_data();
  if (settings.pure_action) pass_through(settings.pure_action);
}

template <class Function>
void ActionDerivatives::differentiate(const Direction& direction, double delay, double lead,
                                      std::span<double> result, const Function& function) {
  std::vector<double> along(direction.y, direction.y + problem_.state_n);
  for (std::size_t i = 0; i < along.size(); ++i) along[i] += delay * slope_.data()[i];
  double step = std::max(shifts_.step_along(whole_.data(), along.data()), kLeastStepOfAction);
  if (delay != 0) step = std::min(step, kLongestShareOfDelay * problem_.span / std::abs(delay));
  std::vector<double> p(settings_.parameters.size());
  refine(result, [&](double share, std::span<double> sums) {
    std::ranges::fill(sums, 0.0);
    for (const double shift : {share * step, -share * step}) {
      const Vec y = site_.context.add_multiple(whole_, lead, slope_);
      shifts_.shift({along.data(), direction.p}, shift, y.data(), y.data(), p.data());
      const ShiftedParameters shifted(site_.run.problem(), p);
      function(site_.t + lead + shift * delay, y,
               [&](std::size_t i, double value) { sums[i] += value / (2 * shift); });
    }
  });
}

// A root is often where a non-negative component reaches zero, and cutting it off would bend g.
double ActionDerivatives::g(double t, const Vec& y) {
  if (problem_.nonnegative.empty()) return site_.g(t, y)[event_.which];
  try {
    const double value = site_.finder->functions().at(t, y.data())[event_.which];
    return std::isnan(value) ? site_.g(t, y)[event_.which] : value;
  } catch (const LevelFailure&) {
    return site_.g(t, y)[event_.which];
  }
}

void ActionDerivatives::find_delays() {
  const auto value_at = [&](double shift) {
    return g(site_.t + shift, site_.context.add_multiple(whole_, shift, slope_));
  };
  const double own = value_at(0);
  std::array<double, 2> rates{};  // ahead and behind
  const bool has_rate = refine(rates, [&](double share, std::span<double> found) {
    const double reach = (site_.t + share * kShareOfRate * time_scale_) - site_.t;
    found[0] = reach == 0 ? rates[0] : (value_at(reach) - own) / reach;
    found[1] = reach == 0 ? rates[1] : (own - value_at(-reach)) / reach;
  });
  const double rate = (rates[0] + rates[1]) / 2;
  const bool crosses =
      has_rate && std::abs(rates[0] - rates[1]) < kLargestBendOfRate * std::abs(rate);
  derivatives_->find_delays([&](const Direction& direction, bool /*precise*/) {
    double change = 0;
    differentiate(direction, 0, 0, {&change, 1},
                  [&](double t, const Vec& y, const auto& add) { add(0, g(t, y)); });
    if (crosses && !std::isnan(change)) return -change / rate;
    if (change != 0) doubt_.note(SensitivityDoubt::Cause::grazing, site_.t);
    return 0.0;
  });
}

void ActionDerivatives::pass_through(const Bound<ridc_action_fn>& action) {
  const double lead =
      event_.kind == Event::Kind::root ? site_.run.direction() * kShareOfLead * time_scale_ : 0;
  derivatives_->pass_through([&](const Direction& direction, double delay, double* change) {
    differentiate(direction, delay, lead, {change, problem_.state_n},
                  [&](double t, const Vec& y, const auto& add) {
                    const Vec answer = site_.answer(action, event_.which, t, y);
                    for (std::size_t i = 0; i < problem_.state_n; ++i)
                      add(i, answer.data()[i] - y.data()[i]);
                  });
  });
}

// All that f and g show of their data.
std::vector<double> ActionDerivatives::look_at_data() {
  std::vector<double> data(problem_.state_n);
  if (!probe_f(site_.context, site_.context.problem().clamp(site_.t), whole_.data(),
               settings_.parameters.data(), data.data()))
    data.clear();
  site_.append_g(whole_, data);
  return data;
}

void ActionDerivatives::carry(const Vec& answer) {
  if (!slope_) return;
  const std::size_t n = problem_.state_n;
  // One that has changed data cannot be called again. One that has changed nothing may still depend
  // on the parameters, as a dose of 0 does.
  if (!settings_.pure_action && look_at_data() != data_) {
    if (!std::equal(answer.data(), answer.data() + n, whole_.data()))
      return doubt_.note(SensitivityDoubt::Cause::action, site_.t);
  } else if (!settings_.pure_action) {
    pass_through(settings_.action);
    // Last, so that whatever it notes is of the solution itself.
    const Vec again = site_.answer(settings_.action, event_.which, site_.t, whole_);
    if (!std::equal(again.data(), again.data() + n, answer.data()) || look_at_data() != data_) {
      throw Error(RIDC_ERR_CALLBACK,
                  text("the derivatives have called the action again at t = ", site_.t,
                       ", and it has answered otherwise; one that keeps a state of its own needs "
                       "ridc_set_pure_action"));
    }
  }
  Vec corrected = site_.copy_of(answer.data());
  const Vec slope = site_.run.slope_at(site_.t, corrected);
  if (!slope) return doubt_.note(SensitivityDoubt::Cause::grazing, site_.t);
  auto [change, junction] = derivatives_->finish(slope.data());
  for (std::size_t i = n; i < change.size(); ++i) {
    answer.data()[i] = whole_.data()[i] + change[i];
    doubt_.has_jumped |= change[i] != 0;
  }
  if (junction) trajectory_->add_junction(std::move(*junction));
}

}  // namespace ridc
