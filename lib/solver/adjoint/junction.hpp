#pragma once

#include <functional>
#include <span>
#include <vector>

#include "problem/shifts.hpp"

namespace ridc {

// The derivative of a jump's time along a direction. Unless it is `precise`, it only tells zero
// from the rest.
using DelayAlong = std::function<double(const Direction&, bool precise)>;
// The derivative of what an action adds to the state, when its time moves by `delay` too.
using ChangeAlong = std::function<void(const Direction&, double delay, double* change)>;

// The derivative of one jump, as the adjoint needs it. Its variables are the state's components,
// then the parameters, then the delay of the jump that has set it off.
class Junction {
 public:
  // One that changes nothing, at a fixed time.
  Junction() = default;

  // Takes the adjoint from after the jump to before it, and adds to the gradient, which follows it.
  // `of_delay` goes from each junction to the one before.
  void pass_back(std::size_t n, std::span<double> adjoint, double& of_delay) const;

 private:
  friend class JunctionBuilder;

  struct Entry {
    std::size_t variable;
    double value;
    std::size_t row = 0;
  };

  std::vector<Entry> delay_;
  std::vector<Entry> changes_;
  std::vector<double> drop_of_slope_;
};

// Most variables have no bearing on a jump. It rules them out in groups, so that the calls grow
// only with the logarithm of their number.
class JunctionBuilder {
 public:
  // `scales` are the sizes of the state's components and of the parameters.
  JunctionBuilder(const Problem& problem, std::vector<double> scales);

  // Without this, the jump has the delay of the one that has set it off.
  void find_delay(const DelayAlong& delay_along);
  void pass_through(const ChangeAlong& change_along);
  Junction finish(std::span<const double> drop_of_slope);

 private:
  // Calls `probe(direction, variable)`, with no variable for a group, and splits one for which it
  // returns true.
  template <class Probe>
  void search(std::size_t first, std::size_t end, const Probe& probe);
  double delay_along_group(double inherited) const;

  const Problem& problem_;
  std::vector<double> scales_;
  std::vector<double> group_;
  Junction junction_;
};

}  // namespace ridc
