#include "solver/adjoint/junction.hpp"

#include <numeric>
#include <optional>

namespace ridc {

void Junction::pass_back(std::size_t n, std::span<double> adjoint, double& of_delay) const {
  const std::vector<double> after(adjoint.data(), adjoint.data() + n);
  const double weight_of_delay = std::inner_product(drop_of_slope_.begin(), drop_of_slope_.end(),
                                                    after.begin(), std::exchange(of_delay, 0));
  const auto of = [&](std::size_t variable) -> double& {
    return variable < adjoint.size() ? adjoint[variable] : of_delay;
  };
  for (const Entry& entry : changes_) of(entry.variable) += after[entry.row] * entry.value;
  for (const Entry& entry : delay_) of(entry.variable) += weight_of_delay * entry.value;
}

JunctionBuilder::JunctionBuilder(const Problem& problem, std::vector<double> scales)
    : problem_(problem), scales_(std::move(scales)), group_(scales_.size()) {
  junction_.delay_ = {{scales_.size(), 1}};
}

template <class Probe>
void JunctionBuilder::search(std::size_t first, std::size_t end, const Probe& probe) {
  const bool is_single = end - first == 1;
  // In no pattern that a difference of two variables would hide.
  for (std::size_t j = first; j < end; ++j)
    group_[j] = scales_[j] * (is_single ? 1 : 1 + problem_.irregular(j));
  const bool splits = probe(Direction{group_.data(), group_.data() + problem_.state_n},
                            is_single ? std::optional(first) : std::nullopt);
  std::fill(group_.data() + first, group_.data() + end, 0.0);
  if (is_single || !splits) return;
  search(first, std::midpoint(first, end), probe);
  search(std::midpoint(first, end), end, probe);
}

void JunctionBuilder::find_delay(const DelayAlong& delay_along) {
  junction_.delay_.clear();
  search(0, scales_.size(), [&](const Direction& direction, std::optional<std::size_t> variable) {
    const double delay = delay_along(direction, variable.has_value());
    if (variable && delay != 0) junction_.delay_.push_back({*variable, delay / scales_[*variable]});
    return delay != 0;
  });
}

double JunctionBuilder::delay_along_group(double inherited) const {
  double delay = 0;
  for (const Junction::Entry& entry : junction_.delay_)
    delay += entry.value * (entry.variable < group_.size() ? group_[entry.variable] : inherited);
  return delay;
}

void JunctionBuilder::pass_through(const ChangeAlong& change_along) {
  std::vector<double> change(problem_.state_n);
  const auto keep = [&](std::size_t variable, double scale) {
    for (std::size_t i = 0; i < change.size(); ++i) {
      if (change[i] != 0) junction_.changes_.push_back({variable, change[i] / scale, i});
    }
  };
  search(0, scales_.size(), [&](const Direction& direction, std::optional<std::size_t> variable) {
    change_along(direction, delay_along_group(0), change.data());
    if (variable) keep(*variable, scales_[*variable]);
    return std::ranges::any_of(change, [](double value) { return value != 0; });
  });
  if (const double delay = delay_along_group(problem_.span); delay != 0) {
    change_along({group_.data(), group_.data() + problem_.state_n}, delay, change.data());
    keep(scales_.size(), problem_.span);
  }
}

Junction JunctionBuilder::finish(std::span<const double> drop_of_slope) {
  if (!junction_.delay_.empty())
    junction_.drop_of_slope_.assign(drop_of_slope.begin(), drop_of_slope.end());
  return std::move(junction_);
}

}  // namespace ridc
