#pragma once

#include <vector>

#include "methods/history.hpp"

namespace ridc {

// The divided differences of a small system's slopes, kept as vectors, so that a step updates them
// in O(k). Long vectors are better off with weights on the slopes, which write nothing.
class SlopeDifferences {
 public:
  static constexpr std::int64_t kMostComponents = 12;

  explicit SlopeDifferences(std::size_t n);

  void forget() { current_->count = next_->count = 0; }
  void restart() {
    forget();
    scale_ = 1;
  }
  // Makes them those of the nodes `past`. Costs nothing if the last `push` made them, or they are
  // so.
  void assign(const History& history, const Stencil& past, double h);
  // Adds a newest node to the first `count`, whose own newest slope is now `last_slope`.
  void push(double t, const Vec& slope, int count, const Vec& last_slope);

  double scale() const { return scale_; }
  // Of those that `push` made.
  const double* difference(int order) const { return next_->values + order * length_; }
  // The sum of coefficient[q] times difference q, of the assigned or the pushed ones. It lasts
  // until the next sum.
  const double* assigned_sum(const Weights& coefficients, int count) {
    return sum(*current_, coefficients, count);
  }
  const double* pushed_sum(const Weights& coefficients, int count) {
    return sum(*next_, coefficients, count);
  }

 private:
  struct Column {
    int count = 0;
    Weights times{};
    Weights inverse_gaps{};  // from the newest node to each older one
    const double* newest_slope = nullptr;
    double* values = nullptr;
  };

  void set_times(Column& column, double t, const Column& older, int count) const;
  void set_values(Column& column, const Vec& slope, const Column& older) const;
  void advance();
  const double* sum(const Column& column, const Weights& coefficients, int count);

  std::size_t n_;
  std::size_t length_;
  double scale_ = 1;
  std::vector<double> storage_;
  std::array<Column, 3> columns_;
  Column* older_ = columns_.data();
  Column* current_ = &columns_[1];
  Column* next_ = &columns_[2];
};

}  // namespace ridc
