#include "solver/jump_derivatives.hpp"

namespace ridc {

JumpDerivatives::JumpDerivatives(const LevelContext& context, const Trajectory* trajectory,
                                 double t, const double* whole, const double* slope,
                                 std::vector<double>& delays)
    : problem_(context.problem()),
      shifts_(problem_, context.answer_tolerance),
      whole_(whole),
      slope_(slope),
      delays_(delays),
      change_(problem_.n) {
  delays_.resize(problem_.n / problem_.state_n - 1);
  if (trajectory != nullptr)
    junction_.emplace(problem_, trajectory->scales_at(context, t, whole, slope));
}

template <class Visit>
void JumpDerivatives::for_each_column(const Visit& visit) {
  std::vector<double> p(delays_.empty() ? 0 : problem_.parameters.size());
  for (std::size_t k = 0; k < delays_.size(); ++k) {
    const auto [parameter, scale] = problem_.sensitivities->columns[k];
    const std::size_t first = (k + 1) * problem_.state_n;
    // Without a parameter it may have any size, and differences need about the state's.
    const double size = shifts_.relative_size(whole_, whole_ + first);
    const double unit =
        parameter < 0 && std::isnormal(size) && size < 1 ? std::exp2(std::logb(size)) : 1;
    std::vector<double> column(whole_ + first, whole_ + first + problem_.state_n);
    const std::span change(&change_[first], column.size());
    const auto multiply = [&](double factor) {
      for (double& value : change) value *= factor;
      delays_[k] *= factor;
    };
    for (double& value : column) value /= unit;
    if (parameter >= 0) p[parameter] = scale;
    multiply(1 / unit);
    visit(Direction{column.data(), p.data()}, delays_[k], change.data());
    multiply(unit);
    if (parameter >= 0) p[parameter] = 0;
  }
}

void JumpDerivatives::find_delays(const DelayAlong& delay_along) {
  for_each_column([&](const Direction& column, double& delay, double* /*change*/) {
    delay = delay_along(column, true);
  });
  if (junction_) junction_->find_delay(delay_along);
}

void JumpDerivatives::pass_through(const ChangeAlong& change_along) {
  for_each_column(change_along);
  if (junction_) junction_->pass_through(change_along);
}

JumpDerivatives::Effect JumpDerivatives::finish(const double* slope_after) {
  std::vector<double> drop(problem_.state_n);
  std::transform(slope_, slope_ + drop.size(), slope_after, drop.begin(), std::minus{});
  for_each_column([&](const Direction& /*column*/, double delay, double* change) {
    for (std::size_t i = 0; i < drop.size(); ++i) change[i] += delay * drop[i];
  });
  return {std::move(change_), junction_ ? std::optional(junction_->finish(drop)) : std::nullopt};
}

}  // namespace ridc
