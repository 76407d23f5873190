#pragma once

#include <array>
#include <optional>
#include <vector>

#include "problem/noise_floor.hpp"
#include "problem/term_sizes.hpp"

namespace ridc {

// One level's f for the state with its sensitivities. A column's slope is a difference of f along
// it. A central one shows how f bends. While that is too slight to matter, the next few are forward
// differences, at half the calls.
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
  // What it has seen of f may no longer hold.
  void forget();
  // A kink or a jump of f may be near, which only central differences would show.
  void be_wary();
  // Adds so many times that of the columns' last slopes, to their places in a whole vector.
  void add_round_off(double factor, double* sizes) const;

  // These return as ridc_rhs_fn does.
  int evaluate(double t, const double* whole, const Tolerance& tolerance, double* slopes);
  // Close to a base, with the state's change left out of the columns' slopes. The derivative of
  // this is f's own Jacobian again and again along the diagonal, which is the matrix that Newton
  // has.
  int evaluate_near(const Base& base, double t, const double* whole, const Tolerance& tolerance,
                    double* slopes);

 private:
  using Values = std::vector<double>;  // a Quad may reach past their end

  std::size_t ahead(std::size_t k) const { return 1 + k; }
  std::size_t behind(std::size_t k) const { return 1 + columns_ + k; }
  std::size_t spare() const { return 1 + 2 * columns_; }

  double lopsided_share(const Tolerance& tolerance) const;
  void weigh(const Tolerance& tolerance, const double* y);
  void choose_steps(const Tolerance& tolerance, double share);
  void place_all(std::size_t first_point, double sign);
  void place(std::size_t point, std::size_t k, double step);
  // Empty if the evaluation must be central after all.
  std::optional<int> evaluate_ahead(double t, const Tolerance& tolerance);
  int evaluate_centrally(double t, const Tolerance& tolerance);
  // Those columns, in order, since each may spill into the next. It returns how lopsided they are,
  // in multiples of what `share` allows.
  double form_centrally(double share, std::size_t first, std::size_t end);
  void plan_forward_differences(const Tolerance& tolerance);
  const double* noise_of_state();
  void lengthen_steps(const Tolerance& tolerance);
  void note_least_jumps(const Tolerance& tolerance);
  // These are nonzero if f asks to stop.
  int measure_terms(double t, const Tolerance& tolerance);
  int call_pair(std::size_t k, double t, double step);
  int form_with_care(std::size_t k, double t, double share, const Tolerance& tolerance,
                     bool has_slope);
  int form_to_one_side(std::size_t k, double t, const Tolerance& tolerance);

  const Problem& problem_;
  const Sensitivities& setting_;
  std::size_t n_;
  std::size_t columns_;
  ShiftedCalls calls_;
  Values whole_;
  Values slopes_;  // of the columns
  Values weights_;
  Values least_bends_;  // that matter
  TermSizes terms_;
  Values steps_;
  Values last_steps_;  // of a whole evaluation
  Values noise_;
  int age_of_terms_ = 0;
  int forward_evaluations_left_ = 0;
  int wary_evaluations_left_ = 0;
  // Of the usual steps.
  double central_share_ = 1;
  double forward_share_ = 0;
  double share_of_steps_ = 1;
  std::optional<double> last_time_;
  double time_step_ = 0;
  std::array<NoiseFloor, 2> floors_;
};

}  // namespace ridc
