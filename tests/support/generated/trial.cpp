#include "support/generated/trial.hpp"

#include <iomanip>
#include <limits>
#include <numeric>
#include <sstream>

namespace support {
namespace {

class Judge {
 public:
  Judge(const PosedProblem& posed, const Course& course, std::ostream* log)
      : posed_(posed),
        problem_(posed.problem),
        scenario_(posed.scenario),
        course_(course),
        log_(log) {}

  Trial verdict(const Crossings* crossings) {
    trial_ = {.status = course_.status,
              .message = course_.message,
              .spun = course_.spun,
              .gave_up_early = course_.gave_up_early,
              .refused_rightly = names_true_cause(),
              .calls = course_.calls};
    const double horizon = judge_pulses();
    for (std::size_t k = 0; k < course_.outputs.size(); ++k) {
      const Sample& sample = problem_.samples[posed_.outputs[k]];
      if (sample.t > horizon) break;
      if (course_.outputs[k].t != sample.t) note(HUGE_VAL, "the time of the output", sample.t);
      judge_state(course_.outputs[k], sample.y,
                  problem_.explained_error(sample, posed_.tolerances));
      judge_estimate(course_.outputs[k], sample);
    }
    for (const Course::Output& stop : course_.stops) {
      if (stop.t <= horizon && !problem_.model().only_at_end) judge_stop(stop);
    }
    if (crossings != nullptr && horizon == HUGE_VAL && course_.status == RIDC_OK)
      judge_roots(*crossings);
    note(course_.bystander_error, "the bystander", problem_.samples.back().t);
    if (horizon == HUGE_VAL)
      note(course_.derivative_error, "the derivative", problem_.samples.back().t);
    if (course_.differs_as_member) note(HUGE_VAL, "other bits as a member", problem_.t0);
    if (course_.saw_infinite_state) note(HUGE_VAL, "an infinite state given to f", problem_.t0);
    return trial_;
  }

 private:
  void note(double error, const char* what, double t) {
    if (std::isnan(error)) error = HUGE_VAL;
    if (error <= trial_.error) return;
    trial_.error = error;
    if (error <= kWrongError && log_ == nullptr) return;
    std::ostringstream out;
    out << what << " at " << problem_.natural_time(t);
    trial_.worst = out.str();
  }

  bool names_true_cause() const {
    const auto names = [&](const char* word) {
      return course_.message.find(word) != std::string::npos;
    };
    switch (course_.status) {
      case RIDC_ERR_CHATTER:
        return problem_.model().slides &&
               (course_.steps >= scenario_.step_limit || course_.had_no_calls_left ||
                scenario_.calls == Scenario::Calls::to_tolerance);
      case RIDC_ERR_NEWTON:
        return posed_.has_wrong_matrix && (names("Jacobian") || names("pattern") || names("band") ||
                                           names("linear solver") || names("preconditioner"));
      // Its passes ask for more than the tolerance that another solver is given.
      case RIDC_ERR_STEP_LIMIT:
      case RIDC_ERR_ACCURACY:
      case RIDC_ERR_UNTRUSTED:
        return scenario_.calls == Scenario::Calls::to_tolerance;
      default:
        return false;
    }
  }

  // A pulse is foreseeable once the run has passed a switch, unless it lasts under a tenth of the
  // shortest stretch that ended at one. Before that, only smooth f has had a say in the steps.
  bool is_foreseeable(std::size_t pulse) const {
    const auto& pulses = problem_.model().pulses;
    double last = 0;
    double shortest = HUGE_VAL;
    for (std::size_t k = 0; k < pulse; ++k) {
      for (const double edge : {pulses[k].first, pulses[k].second}) {
        if (!course_.pulses_touched[k] || edge <= last) continue;
        shortest = std::min(shortest, edge - std::exchange(last, edge));
      }
    }
    return pulses[pulse].second - pulses[pulse].first >= shortest / 10;
  }

  // Returns the time up to which the run is judged.
  double judge_pulses() {
    const auto& pulses = problem_.model().pulses;
    double horizon = HUGE_VAL;
    for (std::size_t k = 0; k < pulses.size() && course_.status == RIDC_OK; ++k) {
      if (course_.pulses_touched[k] || pulses[k].first >= problem_.model().span) continue;
      trial_.missed_pulse = true;
      if (log_ != nullptr)
        *log_ << "missed " << pulses[k].first << " to " << pulses[k].second << "\n";
      if (is_foreseeable(k)) return HUGE_VAL;
      horizon = std::min(horizon, problem_.t0 + pulses[k].first * problem_.time_unit);
    }
    trial_.missed_unforeseeable_pulse = trial_.missed_pulse;
    return horizon;
  }

  void judge_stop(const Course::Output& stop) {
    // Until the first step, the state may still be the user's guess.
    if (stop.t == problem_.t0 && std::equal(posed_.y0.begin(), posed_.y0.end(), stop.y.begin()))
      return;
    // The time that is returned is rounded, which shows inside a fast transient.
    const RealState exact = problem_.exact_at(stop.t);
    Components explained = problem_.explained_error(stop.t, posed_.tolerances);
    for (const double side : {-HUGE_VAL, HUGE_VAL}) {
      const RealState beside = problem_.exact_at(std::nextafter(stop.t, side));
      for (int i = 0; i < problem_.n(); ++i)
        explained[i] += static_cast<double>(std::abs(beside[i] - exact[i]));
    }
    judge_state(stop, exact, explained);
  }

  void judge_state(const Course::Output& output, const RealState& exact, Components explained) {
    const Model& model = problem_.model();
    const Components y = posed_.in_natural_units(output.y.data());
    const int last = problem_.n() - 1;
    // What an equation gives a component from the others, has their errors.
    for (int i = 0; i < last && scenario_.form == Scenario::Form::conservation; ++i) {
      explained[last] += explained[i] * model.conserved[i] / model.conserved[last];
    }
    if (log_ != nullptr) *log_ << "t " << std::setprecision(10) << problem_.natural_time(output.t);
    for (int i = 0; i <= last; ++i) {
      const double error = static_cast<double>(y[i] - exact[i]);
      const bool is_excused =
          model.grows_below_atol && posed_.tolerances.atol[0] > model.y0[0] / kWrongError;
      if (!is_excused) note(std::abs(error) / explained[i], "the state", output.t);
      if (scenario_.nonnegative && y[i] < 0) note(HUGE_VAL, "a negative value", output.t);
      if (log_ == nullptr) continue;
      *log_ << " | " << std::setprecision(10) << y[i] << std::setprecision(3) << " off " << error
            << " = " << std::abs(error) / explained[i];
      if (output.estimate) *log_ << " estimate " << (*output.estimate)[i] / posed_.units[i];
    }
    if (log_ != nullptr) *log_ << (output.flagged ? " flagged\n" : "\n");
    if (posed_.has_auxiliary()) judge_auxiliary(output.t, y, explained);
    if (scenario_.nonnegative && !model.conserved.empty()) judge_sum(output.t, y);
  }

  // It must agree with the other components, as well as their own errors let it.
  void judge_auxiliary(double t, const Components& y, const Components& explained) {
    constexpr double kReach = kWrongError / 2;
    const int m = problem_.n();
    const double time = problem_.natural_time(t);
    const double value = posed_.auxiliary_value(time, y);
    double allowed = posed_.tolerances.atol[m] + posed_.tolerances.rtol[m] * std::abs(value);
    if (std::abs(y[m] - value) <= allowed) return;
    const double blur = 1e-15 * (std::abs(t) / problem_.time_unit + time) + 1e-300;
    for (const double sign : {-1, 1}) {
      allowed += std::abs(posed_.auxiliary_value(time + sign * blur, y) - value);
      for (int j = 0; j < m; ++j) {
        Components shifted = y;
        shifted[j] += sign * kReach * explained[j];
        const double change = std::abs(posed_.auxiliary_value(time, shifted) - value) / kReach;
        if (std::isfinite(change)) allowed += change;
      }
    }
    note(std::abs(y[m] - value) / allowed, "the algebraic component", t);
  }

  // Every method keeps a linear sum if its equations are solved exactly, and the flags must not
  // cost it as much as rtol.
  void judge_sum(double t, const Components& y) {
    const bool solves_exactly = scenario_.jacobian < Scenario::Jacobian::rough &&
                                !posed_.has_wrong_matrix &&
                                scenario_.linear != Scenario::Linear::krylov &&
                                scenario_.linear != Scenario::Linear::preconditioned;
    if (!solves_exactly || scenario_.single_precision) return;
    constexpr double kSumOfRoundOff = 1e-9;
    const State& weights = problem_.model().conserved;
    const Real total =
        std::inner_product(weights.begin(), weights.end(), problem_.model().y0.begin(), Real{0});
    const double sum = std::inner_product(weights.begin(), weights.end(), y.begin(), 0.0);
    const auto drift = static_cast<double>(std::abs(sum / total - 1));
    note(kWrongError * drift / (scenario_.rtol + kSumOfRoundOff), "the conserved sum", t);
  }

  void judge_estimate(const Course::Output& output, const Sample& sample) {
    if (!output.estimate) return;
    const Components y = posed_.in_natural_units(output.y.data());
    const Components estimate = posed_.in_natural_units(output.estimate->data());
    const double flow_error = problem_.model().flow_error;
    double actual = 0;
    double estimated = 0;
    double actual_tolerances = 0;
    double estimated_tolerances = 0;
    for (int i = 0; i < problem_.n(); ++i) {
      const double error = std::abs(y[i] - static_cast<double>(sample.y[i]));
      // No estimate sees what the rounding of f itself does to the solution.
      const double from_f = scenario_.single_precision
                                ? std::numeric_limits<float>::epsilon() * problem_.largest[i]
                                : 0;
      const double tolerance = from_f + posed_.tolerances.atol[i] +
                               posed_.tolerances.rtol[i] * sample.size[i] +
                               sample.from_round_off[i] + flow_error;
      actual = std::max(actual, error);
      estimated = std::max(estimated, std::abs(estimate[i]));
      actual_tolerances = std::max(actual_tolerances, error / tolerance);
      estimated_tolerances = std::max(estimated_tolerances, std::abs(estimate[i]) / tolerance);
    }
    const bool misleads =
        scenario_.calls == Scenario::Calls::to_tolerance
            ? actual_tolerances > 2
            : !output.flagged && actual_tolerances > std::max(1.0, 10 * estimated_tolerances);
    if (misleads) trial_.trusted_error = std::max(trial_.trusted_error, actual_tolerances);
    // The solver estimates the error for the f that it is given, and a rounded f is another.
    if (scenario_.single_precision) return;
    // Nothing can be said of an error that the exact solution does not resolve.
    if (!output.flagged && std::max(actual, estimated) < flow_error) return;
    ++trial_.estimates;
    trial_.flagged += output.flagged ? 1 : 0;
    trial_.honest += output.flagged || (estimated <= 2 * actual && actual <= 2 * estimated) ? 1 : 0;
  }

  void judge_roots(const Crossings& crossings) {
    std::vector<int> counts(crossings.levels.size());
    for (const Course::Root& root : course_.roots) {
      ++counts.at(root.which);
      note(crossings.error_of_root(root.which, root.t), "the event", root.t);
      if (log_ == nullptr) continue;
      *log_ << "event " << root.which << std::setprecision(17) << " at "
            << problem_.natural_time(root.t) << ", level " << crossings.levels[root.which]
            << ", of " << crossings.count << "\n";
    }
    for (const int count : counts) {
      if (count == crossings.count || trial_.error > kWrongError) continue;
      note(HUGE_VAL, count < crossings.count ? "too few events" : "too many events",
           problem_.samples.back().t);
    }
  }

  const PosedProblem& posed_;
  const GeneratedProblem& problem_;
  const Scenario& scenario_;
  const Course& course_;
  std::ostream* log_;
  Trial trial_;
};

}  // namespace

Trial judge(const PosedProblem& posed, const Crossings* crossings, const Course& course,
            std::ostream* log) {
  return Judge(posed, course, log).verdict(crossings);
}

Trial run_trial(const GeneratedProblem& problem, const Scenario& scenario, std::ostream* log,
                bool traces) {
  const PosedProblem posed(problem, scenario);
  const Crossings crossings(posed);
  Course course(posed);
  solve_with_ridc(posed, crossings, course, log, traces);
  return judge(posed, &crossings, course, log);
}

}  // namespace support
