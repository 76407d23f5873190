#pragma once

#include <vector>

#include "legacy/hairer/matrix_layout.hpp"
#include "legacy/hairer/stepper.hpp"
#include "legacy/model.hpp"

namespace ridc::legacy::hairer {

// The Jacobian J and the mass matrix M, in the caller's layouts.
class Linearisation {
 public:
  explicit Linearisation(Model& model) : model_(model), moved_(model.n()), slope_(model.n()) {}

  // A `mass_storage` of size 0 stands for the identity.
  void set_up(const JacobianLayout& layout, const Storage& mass_storage, MassRoutine routine);
  struct Point {
    double x;
    const double* y;
    const double*
        slope;  // which F must just have given, since JAC may take its results from COMMON
    const double* rtol;
    const double* atol;
    double round_off;
  };
  void form_jacobian(const Point& at, Counts& counts);

  const JacobianLayout& layout() const { return layout_; }
  const double* jacobian_column(std::int64_t j) const {
    return jacobian_.data() + j * layout_.storage.rows();
  }
  const Storage& mass_storage() const { return mass_storage_; }
  const double* mass_column(std::int64_t j) const {
    return mass_.data() + j * mass_storage_.rows();
  }
  // M v, which is either v itself or `room`.
  const double* times_mass(const double* v, double* room) const {
    return mass_storage_.size == 0 ? v : multiply_by_mass(v, room);
  }

 private:
  const double* multiply_by_mass(const double* v, double* product) const;
  double step_of(const Point& at, std::int64_t j) const;
  void difference_columns(const Point& at, std::int64_t first, std::int64_t end);

  Model& model_;
  JacobianLayout layout_;
  Storage mass_storage_;
  std::vector<double> jacobian_;
  std::vector<double> mass_;
  std::vector<double> moved_;
  std::vector<double> slope_;  // there
};

// By which to move a variable for a difference quotient. It is Hairer and Wanner's, but is not lost
// in the round-off of a large value.
double difference_step(double value, double round_off);

}  // namespace ridc::legacy::hairer
