#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <vector>

#include "legacy/neq_with_owner.hpp"
#include "legacy/odepack/bounds.hpp"
#include "legacy/odepack/call.hpp"

namespace ridc::legacy {

// The routines of a caller of DVODE_F90 as those of DVODE or DLSODES: F keeps to the bounds, and a
// sparse J_FCN, which forms the whole matrix, gives it column by column.
class VodeF90Routines {
 public:
  VodeF90Routines(const OdepackCall& call, const Bounds& bounds)
      : call_(call), bounds_(bounds), neq_{*call.routines.neq, this} {}

  Routines adapted() const;
  std::int64_t repeated_calls() const { return repeated_calls_; }  // of F

 private:
  // What one level's calls need.
  struct Room {
    std::vector<double> y;
    std::vector<double> slope;
    std::vector<Integer> starts;
    std::vector<Integer> rows;
    std::vector<double> values;
  };

  Room& own_room() { return rooms_[std::max(ridc_current_level(), 0)]; }
  double* within_bounds(double* y);  // y, or a clipped copy
  void call_bounded_f(const double* t, double* y, double* dydt);
  void form_sparse_matrix(const double* t, double* y);
  void write_column(Integer column, double* values);

  const OdepackCall& call_;
  const Bounds& bounds_;
  NeqWithOwner<VodeF90Routines> neq_;
  std::array<Room, RIDC_MAX_LEVELS + 1> rooms_;
  std::atomic<std::int64_t> repeated_calls_ = 0;
};

}  // namespace ridc::legacy
