#pragma once

#include <memory>
#include <optional>

#include "methods/adams/window/copies.hpp"
#include "methods/adams/window/node_differences.hpp"
#include "numerics/difference_table.hpp"

namespace ridc {

// The polynomial through a window's newest slopes, in Newton's form. Its integrals give all the
// window's states, and its terms the error estimates. A position is integrated twice, from the
// slopes of its source.
class SlopePolynomial {
 public:
  // Eight Gauss points integrate a polynomial on this many nodes twice.
  static constexpr int kMostNodes = kMaxStencil - 1;

  // A round has up to `most_calls`, and a sweep forms up to `most_states`.
  SlopePolynomial(LevelContext& context, const WindowNodes& nodes, const Copies& copies,
                  int most_calls, int most_states);

  // Forgets its nodes.
  void restart();
  // Lets go of its vectors too.
  void rest();
  // Takes up the tolerances and the copies.
  void begin();
  // Passes through up to `count` nodes, from `newest` back. Since the last fit, no slope has
  // changed before `first_changed`.
  void fit(WindowNodes::Number first_changed, WindowNodes::Number newest, int count);
  int count() const { return count_; }

  // Of Adams-Bashforth over the newest step, for the orders k, k - 1 and k + 1, or only the first.
  ErrorSizes errors(int order, int rows);

  // How many of `width` nodes to use with a predictor of this order and error. Where the steps have
  // grown, the further ones may lie in a feature that its estimate does not reach.
  int sound_width(int width, int order, double error);

  // A sweep integrates from `state` at time t, on the newest `width` nodes.
  void begin_sweep(double t, const Vec& state, int width);
  // These give the vectors that `finish_sweep` fills. Beyond the newest node, a prediction rests on
  // `order` nodes only.
  Vec correction(double t);
  Vec prediction(double t, int order);
  void finish_sweep();

 private:
  // Of each term of the polynomial, over an interval.
  struct Integrals {
    Weights once;
    Weights twice;
  };

  void integrate(double from, double to, int terms, Integrals& result) const;
  void add_error_terms(Combination& sum, int order, int highest) const;
  void add_sum(const Weights& coefficients, double start_weight, Vec result);
  Vec add_state(const Integrals& integrals, double t);
  const double* slope(int age) const { return nodes_[newest_ - age].slope.data(); }

  LevelContext& context_;
  const WindowNodes& nodes_;
  const Copies& copies_;
  // One of the two is used. Long vectors are better off with weights on the slopes.
  std::optional<NodeDifferences> differences_;
  std::optional<DifferenceTable> table_;
  double scale_ = 1;  // of the times in them
  WindowNodes::Number newest_ = -1;
  int count_ = 0;
  Weights times_{};

  Vec atols_;             // infinite for the positions
  double atol_time_ = 0;  // the least of a position's atol over its source's

  double start_time_ = 0;
  const double* start_state_ = nullptr;
  int width_ = 0;
  Integrals to_newest_{};
  bool knows_newest_ = false;
  // With copies, each state's sum is followed by that of its positions' changes.
  std::unique_ptr<Combination[]> sums_;
  std::vector<Vec> results_;
};

}  // namespace ridc
