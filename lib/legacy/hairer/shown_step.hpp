#pragma once

#include <algorithm>

#include "legacy/hairer/stepper.hpp"

namespace ridc::legacy::hairer {

// The step that SOLOUT is looking at, for CONTD8 and its kin on this thread. Its place is
// remembered afterwards, as in the originals' COMMON blocks.
class ShownStep {
 public:
  struct View {
    // For what is not in the array.
    double ask_stepper(const char* name, Integer i, double at, const double* array) const;

    Stepper* stepper = nullptr;  // null once SOLOUT has returned
    const double* dense_array = nullptr;
    std::size_t n = 0;
    double x = 0;
    double one_over_h = 0;  // 0 if nothing is published
    int traps = 0;
  };

  ShownStep(Stepper& stepper, std::size_t n, const double* dense_array, bool is_published,
            int traps);
  ShownStep(const ShownStep&) = delete;
  ShownStep& operator=(const ShownStep&) = delete;
  ~ShownStep();

  static const View& current();

 private:
  View outer_;
};

// Component i at x, by one of the forms of polynomials.hpp. The array has the `count` components
// that are `listed`, or else all.
template <auto Form>
double dense_output(const char* name, Integer i, double x, const double* dense_array,
                    const Integer* listed = nullptr, Integer count = 0) {
  const ShownStep::View& step = ShownStep::current();
  const std::size_t stride = listed != nullptr ? std::max<Integer>(count, 0) : step.n;
  std::size_t place = i - std::size_t{1};
  if (listed != nullptr && (place >= stride || listed[place] != i))
    place = std::find(listed, listed + stride, i) - listed;
  if (place >= stride || step.one_over_h == 0) return step.ask_stepper(name, i, x, dense_array);
  return Form(dense_array + place, stride, 1 + (x - step.x) * step.one_over_h);
}

}  // namespace ridc::legacy::hairer
