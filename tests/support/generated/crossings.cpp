#include "support/generated/crossings.hpp"

namespace support {

Crossings::Crossings(const PosedProblem& posed) : posed_(posed), component_(posed.observed) {
  if (posed.scenario.events == Scenario::Events::none) return;
  constexpr int kAttempts = 4;
  const std::vector<Sample>& samples = posed.problem.samples;
  const std::vector<std::size_t>& even = posed.problem.even_outputs;
  Draw draw(posed.scenario.details + 1);
  for (int attempt = 0; attempt < kAttempts && count == 0; ++attempt) {
    const std::size_t k = even[draw.below(even.size())];
    const Real middle = (samples[k - 1].y[component_] + samples[k].y[component_]) / 2;
    const auto level = static_cast<double>(middle);
    count = clear_roots(level);
    if (count == 0) continue;
    levels = {level};
    if (posed.scenario.events == Scenario::Events::close_pairs) {
      levels.push_back(level * (1 + draw.log_uniform(1e-15, 1e-12)));
    }
  }
}

// The number of roots, or 0 if the solution ever turns, pauses or ends near the level.
int Crossings::clear_roots(double level) const {
  constexpr double kClearance = 200;  // explained errors
  const std::vector<Sample>& samples = posed_.problem.samples;
  const auto value = [&](std::size_t k) { return static_cast<double>(samples[k].y[component_]); };
  int roots = 0;
  for (std::size_t k = 0; k < samples.size(); ++k) {
    const double arriving = k > 0 ? value(k) - value(k - 1) : 0;
    const double leaving = k + 1 < samples.size() ? value(k + 1) - value(k) : 0;
    if (k > 0 && (value(k) > level) != (value(k - 1) > level)) ++roots;
    const bool pauses = k > 1 && std::abs(arriving) <= std::abs(leaving) &&
                        std::abs(arriving) < 0.9 * std::abs(value(k - 1) - value(k - 2));
    if (arriving * leaving > 0 && !pauses) continue;
    const double explained =
        posed_.problem.explained_error(samples[k], posed_.tolerances)[component_];
    const double unseen = 2 * (std::abs(arriving) + std::abs(leaving));
    if (std::abs(value(k) - level) <= kClearance * explained + unseen) return 0;
  }
  return roots;
}

void Crossings::evaluate(const double* y, double* g) const {
  // An algebraic copy is watched in the component's place.
  const int i = posed_.scenario.form == Scenario::Form::copy ? posed_.problem.n() : component_;
  for (std::size_t k = 0; k < levels.size(); ++k) {
    g[k] = y[i] - levels[k] * posed_.units[i];
    if (!posed_.scenario.event_gaps) continue;
    const auto at_start = static_cast<double>(posed_.problem.samples[0].y[component_] - levels[k]);
    if (g[k] / posed_.units[i] / at_start > 0.9) g[k] = NAN;
  }
}

double Crossings::error_of_root(int which, double t) const {
  const GeneratedProblem& problem = posed_.problem;
  const double blur = 4 * (std::nextafter(std::abs(t), HUGE_VAL) - std::abs(t));
  const Real before = problem.exact_at(t - blur)[component_] - levels[which];
  const Real after = problem.exact_at(t + blur)[component_] - levels[which];
  if (before * after <= 0) return 0;
  return static_cast<double>(std::min(std::abs(before), std::abs(after))) /
         problem.explained_error(t, posed_.tolerances)[component_];
}

}  // namespace support
