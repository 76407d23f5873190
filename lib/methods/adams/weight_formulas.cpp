#include "methods/adams/formulas.hpp"
#include "numerics/difference_table.hpp"

namespace ridc {
namespace {

class WeightFormulas final : public AdamsFormulas {
 public:
  explicit WeightFormulas(LevelContext& context) : context_(context) {}

  void forget() override { table_ = {}; }

  int aim(const History& history, int wanted, double t) override {
    t_ = t;
    h_ = t - history[0].t;
    past_ = history.past(wanted, h_);
    table_.assign(past_.times(), h_);
    is_pushed_ = false;
    bashforth_ = bashforth_moments(past_.times(), t, table_.scale());
    return past_.count;
  }

  void predict(const History& history, const Terms& terms, const Vec& state) override {
    Weights coefficients = bashforth_;
    int count = terms.order;
    if (past_.count > count && terms.damping.next_difference != 0)
      coefficients[count++] *= terms.damping.next_difference;
    const auto weights = table_.expand(coefficients, count);
    Combination sum;
    for (int j = count - 1; j >= 0; --j) sum.add(history[past_.index[j]].f.data(), weights[j]);
    add_damping(sum, terms);
    sum.add(history[0].y.data(), 1);
    context_.kernel().combine(sum, state.data());
  }

  ErrorSizes correct(const History& history, const Terms& terms, const Vec& slope,
                     const Tolerance& tolerance, bool needs_all, double* state) override {
    const int order = terms.order;
    const int used = past_.count;
    Weights coefficients = moulton_ =
        moulton_moments(past_.times(), t_, table_.scale(), bashforth_);
    if (used > order) coefficients[used] *= terms.damping.next_difference;
    if (!std::exchange(is_pushed_, true)) table_.push(t_, used + 1);
    const auto weights = table_.expand(coefficients, used + 1);
    const auto& own = table_.difference(order);
    const auto& lower = table_.difference(order - 1);
    const auto& higher = table_.difference(used);
    const double lower_moment = order > 1 ? bashforth_[order - 1] : 0;
    Combination sum;
    for (int j = used; j >= 0; --j) {
      sum.add((j == 0 ? slope : history[past_.index[j - 1]].f).data(), weights[j],
              bashforth_[order] * own[j], lower_moment * lower[j], bashforth_[used] * higher[j]);
    }
    add_damping(sum, terms);
    if (order == 1 && terms.predicted_slope) {
      sum.add(terms.corrected_slope.data(), 0, 0, h_ / 2);
      sum.add(terms.predicted_slope.data(), 0, 0, -h_ / 2);
    }
    sum.add(history[0].y.data(), 1);
    // While the order stays and no node is passed over, the last step's estimate covered the
    // damping.
    const bool is_thinned = past_.index[used - 1] != 1 - used;
    const int rows = needs_all || is_thinned || order == 1 ? kErrorRows : 1;
    return context_.errors(sum, state, rows, history[0].y, tolerance);
  }

  double moulton_share(int difference) const override {
    return std::abs(moulton_[difference] / bashforth_[difference]);
  }

 private:
  void add_damping(Combination& sum, const Terms& terms) const {
    const double weight = h_ * terms.damping.slope_change;
    if (!terms.predicted_slope || weight == 0) return;
    sum.merge(terms.corrected_slope.data(), weight);
    sum.add(terms.predicted_slope.data(), -weight);
  }

  LevelContext& context_;
  DifferenceTable table_;
  bool is_pushed_ = false;  // the table has the step's end
  Stencil past_;
  double t_ = 0;
  double h_ = 0;
  Weights bashforth_{};
  Weights moulton_{};
};

}  // namespace

std::unique_ptr<AdamsFormulas> make_weight_formulas(LevelContext& context) {
  return std::make_unique<WeightFormulas>(context);
}

}  // namespace ridc
