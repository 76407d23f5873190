#pragma once

#include "problem/shifted_calls.hpp"

namespace ridc {

// The sizes of f's terms before they cancel, and the precision of its arithmetic. Together they
// give its round-off. Both show in what a nudge of the state and the parameters does to f.
class TermSizes {
 public:
  TermSizes(const Problem& problem, ShiftedCalls& calls, std::size_t spare_point);

  void forget();
  // At the first point of the calls, whose f is known. Nonzero if f asks to stop.
  int measure(double t);

  // A Quad may reach past their end.
  const double* data() const { return sizes_.data(); }
  double operator[](std::size_t i) const { return sizes_[i]; }
  double precision() const { return precision_; }
  bool is_coarse() const { return precision_ > kEpsilon; }

 private:
  struct Nudge {
    double of_state;
    double of_parameters;
    bool is_one_way = true;
  };

  int respond(double t, const Nudge& nudge);
  int look_for_single_precision(double t);

  const Problem& problem_;
  ShiftedCalls& calls_;
  std::size_t spare_;
  std::vector<double> sizes_;
  std::vector<double> responses_;
  double precision_ = kEpsilon;
  unsigned measurements_ = 0;
};

}  // namespace ridc
