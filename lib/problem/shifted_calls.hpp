#pragma once

#include <exception>
#include <vector>

#include "numerics/helpers.hpp"
#include "problem/sensitivities.hpp"

namespace ridc {

// Calls of f at one time, each at a state and parameters of its own. They are a round, which runs
// in turn, on the threads that are free, or as one call of a batch.
class ShiftedCalls {
 public:
  ShiftedCalls(const Problem& problem, int level, Helpers& helpers, std::int64_t& counter,
               std::size_t points);

  // The points follow one another without gaps, and a Quad may reach past the last.
  double* y(std::size_t point) { return &y_[point * n_]; }
  double* f(std::size_t point) { return &f_[point * n_]; }
  // Before the points are placed: gives them all the problem's parameters, if those are new.
  void follow_parameters();
  // A negative `parameter` shifts none.
  void shift_parameter(std::size_t point, std::int64_t parameter, double shift) {
    double* own = p(point);
    const std::int64_t last = std::exchange(shifted_[point], parameter);
    if (last >= 0) own[last] = problem_.parameters[last];
    if (last == kAllShifted) [[unlikely]]
      std::ranges::copy(problem_.parameters, own);
    if (parameter >= 0) own[parameter] += shift;
  }

  // The first `count` points. Nonzero if one asks to stop, or the first is refused.
  int call(double t, std::size_t count);
  // One that is not finite counts as refused.
  int call_alone(double t, std::size_t point);
  // The same, with parameter k multiplied by `factor(k)`.
  template <class Factor>
  int call_with_factors(double t, std::size_t point, const Factor& factor) {
    for (std::size_t k = 0; k < problem_.parameters.size(); ++k)
      p(point)[k] = problem_.parameters[k] * factor(k);
    shifted_[point] = kAllShifted;
    return call_alone(t, point);
  }
  bool is_refused(std::size_t point) const { return returned_[point] != 0; }
  bool is_usable(std::size_t point);
  // The user's own slopes of all columns. It returns as ridc_rhs_fn does.
  int call_jvps(double t, const double* whole, double* slopes);

 private:
  static constexpr std::int64_t kAllShifted = -2;

  double* p(std::size_t point) { return p_.data() + point * problem_.parameters.size(); }
  void call_each(double t, std::size_t first, std::size_t end, std::size_t stride, int level);
  bool call_together(double t, std::size_t count);
  // Throws what one of them has thrown.
  int gravest_outcome(std::size_t count);
  // `work(first, stride, level)` takes every stride-th index, and stores its failures under those.
  template <class Work>
  void share(std::size_t count, const Work& work);

  const Problem& problem_;
  std::size_t n_;
  int level_;
  Helpers& helpers_;
  std::int64_t& counter_;
  std::vector<double> t_;
  std::vector<double> y_;
  std::vector<double> p_;  // the first point's are never shifted
  std::vector<double> f_;
  std::vector<std::int64_t> shifted_;
  std::vector<int> returned_;
  std::vector<std::exception_ptr> thrown_;
};

}  // namespace ridc
