#pragma once

#include <Eigen/Cholesky>
#include <vector>

#include "problem/level_context.hpp"

namespace ridc {

// Two calls of f at one time give a change of state and a change of slope: the Jacobian along the
// very error that matters. A least-squares fit on the last few such secants tells what f would be
// at a corrected state.
//
// Every slice holds the changes of the whole state, so that the fit has the same bits on any
// number.
class Secants {
 public:
  static constexpr int kMost = 8;

  // It keeps the last `count`.
  Secants(LevelContext& context, int count);

  void restart() {
    added_ = 0;
    std::fill_n(sizes_.data(), context_.n(), 0.0);
  }
  // Chooses the units of the components. It must come before the others in a round.
  void weigh(const Vec& state);
  void add(const Vec& old_state, const Vec& old_slope, const Vec& state, const Vec& slope);
  // False if there is no secant.
  bool fit();
  // Fills `result` with the slope at `corrected`, given that at `state`.
  void predict(const Vec& corrected, const Vec& state, const Vec& slope, const Vec& result);

 private:
  using Gram = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, kMost, kMost>;
  using Coefficients = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, kMost, 1>;

  template <class Value>
  void gather(double* whole, const Value& value) const;
  double* whole_vector(int number) { return storage_.data() + number * length_; }
  double* weights() { return whole_vector(kept_); }
  double* scratch() { return whole_vector(kept_ + 1); }
  int slot(int age) const { return (added_ - 1 - age) % kept_; }

  LevelContext& context_;
  std::size_t length_;
  std::vector<double> storage_;  // the changes of state, and two more whole vectors
  VectorPool pool_;
  Vec sizes_;             // of the components, lately
  double round_off_ = 0;  // the squared size of a change that is no more
  int kept_;
  int added_ = 0;
  std::array<Vec, kMost> slope_changes_;
  Eigen::LLT<Gram> factors_;
};

}  // namespace ridc
