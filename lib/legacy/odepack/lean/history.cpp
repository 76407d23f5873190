#include "legacy/odepack/lean/history.hpp"

#include <algorithm>

namespace ridc::legacy {
namespace {

constexpr int kColumns = Nordsieck::kMaxDegree + 1;

// Scales the columns for the new step and moves them to its end, by Pascal's triangle in registers.
template <int Degree>
void extrapolate(const ErrorNorm& norm, const double* from, double* to, std::size_t stride,
                 double ratio) {
  norm.pass([=](auto& at) {
    Quad z[Degree + 1];
    double power = 1;
#pragma GCC unroll 13
    for (int j = 0; j <= Degree; ++j, power *= ratio) z[j] = power * at(from + j * stride);
#pragma GCC unroll 13
    for (int k = 0; k <= Degree; ++k) {
#pragma GCC unroll 13
      for (int j = Degree - 1; j >= k; --j) z[j] += z[j + 1];
      at.put(to + k * stride, z[k]);
    }
  });
}

}  // namespace

StepHistory::StepHistory(ErrorNorm& norm, std::size_t n)
    : norm_(norm),
      n_(n),
      vectors_(n, 3 * kColumns + 2),
      stride_(vectors_.stride()),
      current_(vectors_[2]),
      trial_(vectors_[2 + kColumns]),
      kept_(vectors_[2 + 2 * kColumns]),
      correction_(vectors_[0]),
      last_correction_(vectors_[1]) {}

// The slope counts as a second node at the start.
void StepHistory::start(const double* y) {
  std::copy_n(y, n_, column(0));
  degree_ = 1;
  h_ = 1;
  ages_ = {};
}

void StepHistory::resume(const Nordsieck& step) {
  degree_ = step.degree;
  h_ = step.h;
  for (int j = 0; j <= degree_; ++j) std::copy_n(step.columns + j * step.stride, n_, column(j));
  for (std::size_t i = 0; i < ages_.size(); ++i) ages_[i] = static_cast<double>(i) * h_;
}

void StepHistory::write(Nordsieck& step) const {
  step.degree = std::min(step.degree, degree_);
  step.h = h_;
  for (int j = 0; j <= step.degree; ++j) {
    for (std::size_t i = 0; i < n_; ++i) step.columns[j * step.stride + i] = column(j)[i];
  }
}

void StepHistory::recall_spans() {
  const double inverse = 1 / h_;
  for (int i = 1; i <= degree_ + 1; ++i) spans_[i] = ages_[i] * inverse;
}

void StepHistory::predict(double h) {
  trial_h_ = h;
  const double inverse = 1 / h;
  for (int i = 0; i <= degree_ + 1; ++i) spans_[i + 1] = 1 + ages_[i] * inverse;
  for_degree<Nordsieck::kMaxDegree>(
      degree_, [&](auto q) { extrapolate<q()>(norm_, current_, trial_, stride_, h / h_); });
}

double StepHistory::span_product(int count) const {
  double product = 1;
  for (int i = 2; i <= count; ++i) product *= spans_[i];
  return product;
}

ErrorSizes StepHistory::correct(const Polynomial& shares, int first, double ratio) {
  return norm_.measure<kErrorRows>([shares = shares.data(), first, ratio, degree = degree_,
                                    trial = trial_, stride = stride_, own = correction_,
                                    last = last_correction_](auto& at) {
    const Quad change = at(own);
    Quad value = {};
    for (int j = first; j <= degree; ++j) {
      value = at(trial + j * stride) + shares[j] * change;
      at.put(trial + j * stride, value);
    }
    at.note(0, change);
    at.note(1, value);
    at.note(2, change - ratio * at(last));
  });
}

void StepHistory::go_back() {
  std::swap(current_, kept_);
  degree_ = kept_degree_;
  h_ = kept_h_;
  ages_ = kept_ages_;
}

void StepHistory::accept(bool keeps_last) {
  if (keeps_last) {
    std::swap(current_, kept_);
    kept_degree_ = degree_;
    kept_h_ = h_;
    kept_ages_ = ages_;
  }
  std::swap(current_, trial_);
  std::swap(correction_, last_correction_);
  h_ = trial_h_;
  for (std::size_t i = ages_.size() - 1; i > 0; --i) ages_[i] = ages_[i - 1] + h_;
}

void StepHistory::raise_degree(const Polynomial& shares) {
  norm_.pass([shares = shares.data(), degree = ++degree_, columns = current_, stride = stride_,
              last = last_correction_](auto& at) {
    for (int j = 1; j < degree; ++j)
      at.put(columns + j * stride, at(columns + j * stride) + shares[j] * at(last));
    at.put(columns + degree * stride, shares[degree] * at(last));
  });
}

void StepHistory::lower_degree(const Polynomial& shares) {
  norm_.pass(
      [shares = shares.data(), degree = degree_--, columns = current_, stride = stride_](auto& at) {
        const Quad leading = at(columns + degree * stride);
        for (int j = 1; j < degree; ++j)
          at.put(columns + j * stride, at(columns + j * stride) - shares[j] * leading);
      });
}

}  // namespace ridc::legacy
