#pragma once

#include <utility>

#include "legacy/nordsieck.hpp"
#include "legacy/odepack/lean/error_norm.hpp"
#include "numerics/kernel.hpp"

namespace ridc::legacy {

// In x, the time from a step's end in units of that step.
using Polynomial = std::array<double, Nordsieck::kMaxDegree + 3>;

// Calls body(degree) with the degree as a constant, from 1 up to Highest.
template <int Highest, class Body>
void for_degree(int degree, const Body& body) {
  [&]<int... Below>(std::integer_sequence<int, Below...>) {
    static_cast<void>(
        ((degree == Below + 1 && (body(std::integral_constant<int, Below + 1>()), true)) || ...));
  }
  (std::make_integer_sequence<int, Highest>());
}

// A multistep formula's past as one polynomial in Nordsieck's form, on a grid that may be uneven
// (Byrne and Hindmarsh, 1975). A step extrapolates it to a trial, and corrects that by a multiple
// of one vector.
class StepHistory {
 public:
  StepHistory(ErrorNorm& norm, std::size_t n);

  // The slope goes into column 1, for a step of 1.
  void start(const double* y);
  // Its nodes are taken to be even.
  void resume(const Nordsieck& step);
  void write(Nordsieck& step) const;
  Nordsieck last_step(double end) const { return {current_, stride_, n_, degree_, end, h_}; }

  int degree() const { return degree_; }
  double h() const { return h_; }  // that the columns are scaled for
  double* column(int j) { return current_ + j * stride_; }
  const double* column(int j) const { return current_ + j * stride_; }

  void predict(double h);
  double* trial(int j) { return trial_ + j * stride_; }
  // From the trial's end back to the i-th old node, in steps; i counts from 1.
  double span(int i) const { return spans_[i]; }
  // What the trial is to be corrected by.
  double* correction() { return correction_; }
  // Adds shares[j] times that to column j, from `first` on. Measures it, the new leading column,
  // and its difference from `ratio` times the last step's.
  ErrorSizes correct(const Polynomial& shares, int first, double ratio);
  // The product of the first `count` spans.
  double span_product(int count) const;
  // It may keep the step before, to go back to.
  void accept(bool keeps_last);
  void go_back();

  // Makes the spans those of the last step again.
  void recall_spans();
  // Adds shares[j] times the last correction to column j, up to a new one.
  void raise_degree(const Polynomial& shares);
  // Takes shares[j] times the leading column from column j, and drops it.
  void lower_degree(const Polynomial& shares);

 private:
  ErrorNorm& norm_;
  std::size_t n_;
  PaddedVectors vectors_;
  std::size_t stride_;
  double* current_;
  double* trial_;
  double* kept_;
  double* correction_;
  double* last_correction_;
  int degree_ = 1;
  int kept_degree_ = 1;
  double kept_h_ = 1;
  Polynomial kept_ages_{};
  double h_ = 1;
  double trial_h_ = 1;
  Polynomial ages_{};  // of the nodes, newest first
  Polynomial spans_{};
};

}  // namespace ridc::legacy
