#pragma once

#include <array>
#include <exception>
#include <vector>

#include "numerics/helpers.hpp"
#include "problem/noise_floor.hpp"

namespace ridc {

// One level's f for the state with its sensitivities. The columns' calls are a round, which runs in
// turn, on the threads that are free, or as one call of a batch.
class SensitivitySlopes {
 public:
  // Where a Newton matrix is taken.
  struct Base {
    const double* y = nullptr;
    const double* f = nullptr;
  };

  SensitivitySlopes(const Problem& problem, int level, Helpers& helpers, std::int64_t& calls);

  // After each change to the level's tolerances.
  void allow_for_noise(Tolerance& own, Tolerance& tightest);

  // These return as ridc_rhs_fn does.
  int evaluate(double t, const double* whole, const Tolerance& tolerance, double* slopes);
  // Close to a base, with the state's change left out of the columns' slopes. The derivative of
  // this is f's own Jacobian again and again along the diagonal, which is the matrix that Newton
  // has.
  int evaluate_near(const Base& base, double t, const double* whole, const Tolerance& tolerance,
                    double* slopes);
  // Of the state alone, with these parameters.
  int state_slope(double t, const double* y, const double* p, double* dydt);

 private:
  double* y(std::size_t point) { return &y_[point * n_]; }
  double* p(std::size_t point) { return p_.data() + point * problem_.parameters.size(); }
  double* f(std::size_t point) { return &f_[point * n_]; }
  void place(std::size_t point, const double* state);
  // The first `count` points. Nonzero if one asks to stop, or the first is refused.
  int call(double t, std::size_t count);
  // Throws what one of them has thrown.
  int gravest_outcome(std::size_t count);
  // One that is not finite counts as refused.
  int call_spare(double t);
  void call_one(double t, std::size_t point, int level);
  bool call_together(double t, std::size_t count);
  bool is_usable(std::size_t point);
  bool is_lopsided(const Tolerance& tolerance, std::size_t ahead, double share);
  // These two are nonzero if f asks to stop.
  int measure_noise(double t);
  int call_pair(std::size_t k, double t, const double* whole, double step);
  int form_to_one_side(std::size_t k, double t, const double* whole, const Tolerance& tolerance,
                       double* slope);
  int form_column(std::size_t k, double t, const double* whole, const Tolerance& tolerance,
                  double* slope);
  int call_jvps(double t, const double* whole, double* slopes);
  template <class Work>
  void share(std::size_t count, const Work& work);

  const Problem& problem_;
  const Sensitivities& setting_;
  std::size_t n_;
  int level_;
  Helpers& helpers_;
  std::int64_t& calls_;
  // The state itself, two points for each column, and a spare one.
  std::vector<double> t_;
  std::vector<double> y_;
  std::vector<double> p_;
  std::vector<double> f_;
  std::vector<int> returned_;
  std::vector<std::exception_ptr> thrown_;
  std::vector<double> steps_;  // by column
  std::vector<double> noise_;  // of f, at the state itself
  bool knows_noise_ = false;
  std::array<NoiseFloor, 2> floors_;
};

}  // namespace ridc
