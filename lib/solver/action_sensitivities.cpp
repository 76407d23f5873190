#include "solver/action_sensitivities.hpp"

#include <cmath>

#include "solver/sensitivity_columns.hpp"

namespace ridc {
namespace {

// These are shares of the time in which the state changes by its own size.
constexpr double kShareOfRate = 1e-6;
// An action may ask which components are past their thresholds, so a shifted root must be passed by
// more than its bend.
constexpr double kShareOfLead = 1e-8;
constexpr double kLongestShareOfDelay = 1e-5;
// By this much the two rates of an event function may differ, to either side of its root.
constexpr double kLargestBendOfRate = 0.1;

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

ActionSensitivities::ActionSensitivities(JumpSite& site, const Settings& settings,
                                         const Event& event, const Vec& whole, const Vec& slope,
                                         std::vector<double>& delays, SensitivityDoubt& doubt)
    : site_(site),
      settings_(settings),
      setting_(*site.context.problem().sensitivities),
      event_(event),
      whole_(whole),
      slope_(slope),
      delays_(delays),
      doubt_(doubt),
      columns_(whole.data() + setting_.n, whole.data() + site.n()) {
  delays_.resize(setting_.columns.size());
  if (!slope_) {
    doubt_.note(SensitivityDoubt::Cause::grazing, site.t);
    return;
  }
  const double rate =
      setting_.relative_size(site.context.answer_tolerance, whole.data(), slope.data());
  time_scale_ = std::max(std::min(1 / rate, setting_.span), 1e8 * smallest_step(site.t));
  if (event.kind == Event::Kind::root) find_delays();
  for (std::size_t i = 0; i < columns_.size(); ++i)
    columns_[i] += delays_[i / setting_.n] * slope.data()[i % setting_.n];
  data_ = look_at_data();
  if (settings.pure_action) pass_through(settings.pure_action);
}

template <class Function>
void ActionSensitivities::differentiate(std::size_t k, double lead, std::span<double> result,
                                        const Function& function) {
  const std::size_t n = setting_.n;
  const double* z = &columns_[k * n];
  double step = setting_.step_along(site_.context.answer_tolerance, whole_.data(), z);
  if (delays_[k] != 0)
    step = std::min(step, kLongestShareOfDelay * setting_.span / std::abs(delays_[k]));
  std::vector<double> p(settings_.parameters.size());
  std::vector<double> difference(result.size());
  for (const double sign : {1, -1}) {
    const Vec y = site_.context.add_multiple(whole_, lead, slope_);
    setting_.shift(k, sign * step, y.data(), z, settings_.parameters, y.data(), p.data());
    const ShiftedParameters shifted(site_.run.problem(), p);
    function(site_.t + lead + sign * step * delays_[k], y,
             [&](std::size_t i, double value) { difference[i] += sign * value; });
  }
  std::ranges::transform(difference, result.begin(), [step](double x) { return x / (2 * step); });
}

void ActionSensitivities::find_delays() {
  const auto value_at = [&](double shift) {
    return site_.g(site_.t + shift,
                   site_.context.add_multiple(whole_, shift, slope_))[event_.which];
  };
  const double reach = (site_.t + kShareOfRate * time_scale_) - site_.t;
  const double own = value_at(0);
  const double ahead = (value_at(reach) - own) / reach;
  const double behind = (own - value_at(-reach)) / reach;
  const double rate = (ahead + behind) / 2;
  const bool crosses = std::abs(ahead - behind) < kLargestBendOfRate * std::abs(rate);
  for (std::size_t k = 0; k < delays_.size(); ++k) {
    double change = 0;
    delays_[k] = 0;
    differentiate(k, 0, {&change, 1}, [&](double t, const Vec& y, const auto& add) {
      add(0, site_.g(t, y)[event_.which]);
    });
    delays_[k] = crosses ? -change / rate : 0;
    if (!crosses && change != 0) doubt_.note(SensitivityDoubt::Cause::grazing, site_.t);
  }
}

void ActionSensitivities::pass_through(const Bound<ridc_action_fn>& action) {
  const double lead =
      event_.kind == Event::Kind::root ? site_.run.direction() * kShareOfLead * time_scale_ : 0;
  for (std::size_t k = 0; k < delays_.size(); ++k) {
    differentiate(k, lead, {&columns_[k * setting_.n], setting_.n},
                  [&](double t, const Vec& y, const auto& add) {
                    const Vec answer = site_.answer(action, event_.which, t, y);
                    for (std::size_t i = 0; i < setting_.n; ++i) add(i, answer.data()[i]);
                  });
  }
}

// All that f and g show of their data.
std::vector<double> ActionSensitivities::look_at_data() {
  std::vector<double> data(setting_.n);
  if (!probe_f(site_.context, site_.context.problem().clamp(site_.t), whole_.data(),
               settings_.parameters.data(), data.data()))
    data.clear();
  std::ranges::copy(site_.g(site_.t, whole_), std::back_inserter(data));
  return data;
}

void ActionSensitivities::carry(const Vec& answer) {
  if (!slope_) return;
  const std::size_t n = setting_.n;
  if (!settings_.pure_action && !std::equal(answer.data(), answer.data() + n, whole_.data())) {
    if (look_at_data() != data_) return doubt_.note(SensitivityDoubt::Cause::action, site_.t);
    pass_through(settings_.action);
    // Last, so that whatever it notes is of the solution itself.
    const Vec again = site_.answer(settings_.action, event_.which, site_.t, whole_);
    if (!std::equal(again.data(), again.data() + n, answer.data()) || look_at_data() != data_) {
      throw Error(RIDC_ERR_CALLBACK,
                  text("the sensitivities have called the action again at t = ", site_.t,
                       ", and it has answered otherwise; one that keeps a state of its own needs "
                       "ridc_set_pure_action"));
    }
  }
  Vec corrected = site_.copy_of(answer.data());
  const Vec slope = site_.run.slope_at(site_.t, corrected);
  if (!slope) return doubt_.note(SensitivityDoubt::Cause::grazing, site_.t);
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    const double column = columns_[i] - delays_[i / n] * slope.data()[i % n];
    doubt_.has_jumped |= std::exchange(answer.data()[n + i], column) != column;
  }
}

}  // namespace ridc
