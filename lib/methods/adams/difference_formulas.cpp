#include "methods/adams/formulas.hpp"
#include "methods/difference_block.hpp"
#include "numerics/gauss.hpp"

namespace ridc {
namespace {

// A partner may replace the newest slope. That adds its change to every difference, so the passes
// do the same as they read them.
class DifferenceFormulas final : public AdamsFormulas {
 public:
  DifferenceFormulas(LevelContext& context, int most_nodes)
      : context_(context), slopes_(context, most_nodes, &Node::f) {}

  void forget() override { slopes_.forget(); }

  int aim(const History& history, int wanted, double t) override {
    const int used = slopes_.aim(history, wanted, t);
    h_ = t - history[0].t;
    vectorized([h = h_, used, inverse_spans = slopes_.inverse_spans(), moments = moments_.data()] {
      GaussProduct product(-h);
      moments[0] = h;
      for (int j = 0; j < used; j += kQuad) {
        Quad inverses;
        Quad means;
        load(inverses, inverse_spans + j);
        // The unused ones may hold anything.
        product.scale_and_average(Quad{0, 1, 2, 3} < used - j ? inverses : Quad{}, means);
        store(moments + j + 1, h * means);
      }
    });
    return used;
  }

  void predict(const History& history, const Terms& terms, const Vec& state) override {
    const int order = terms.order;
    const double last = slopes_.used() > order ? terms.damping.next_difference : 0;
    context_.kernel().pass(
        [view = view_of(history, terms), order, last, state = state.data()](auto& at) {
          const Quad change = at(view.newest) - at(view.differences);
          const auto weight = [&](int j) { return view.moments[j] * view.ratios[j]; };
          Quad sum = {};
          if (last != 0) sum = last * weight(order) * (at(view.difference(order)) + change);
          if (view.predicted != nullptr)
            sum += view.damping * (at(view.corrected) - at(view.predicted));
          for (int j = order - 1; j > 0; --j) sum += weight(j) * (at(view.difference(j)) + change);
          at.put(state, (sum + view.moments[0] * at(view.newest)) + at(view.start));
        });
  }

  ErrorSizes correct(const History& history, const Terms& terms, const Vec& slope,
                     const Tolerance& tolerance, bool /*needs_all*/, double* state) override {
    const int order = terms.order;
    const int used = slopes_.used();
    const double last = used > order ? terms.damping.next_difference : 0;
    return context_.norms<kErrorRows>([view = view_of(history, terms), order, used, last,
                                       slope = slope.data(), state, &tolerance,
                                       next = slopes_.next_differences()](auto& at) {
      const Quad change = at(view.newest) - at(view.differences);
      const auto weight = [&](int j) { return view.moments[j] - view.moments[j - 1]; };
      Quad own = at(slope);
      Quad lower = {};
      Quad sum = {};
      at.put(next, own);
      for (int j = 0; j < order; ++j) {
        lower = own;
        own -= view.ratios[j] * (at(view.difference(j)) + change);
        at.put(next + (j + 1) * view.stride, own);
        sum += weight(j + 1) * own;
      }
      Quad higher = own;
      if (used > order) {
        higher -= view.ratios[order] * (at(view.difference(order)) + change);
        at.put(next + used * view.stride, higher);
        sum += last * weight(used) * higher;
      }
      const Quad slopes_gap =
          view.predicted != nullptr ? at(view.corrected) - at(view.predicted) : Quad{};
      const Quad result =
          ((sum + view.damping * slopes_gap) + view.moments[0] * at(slope)) + at(view.start);
      if (state != nullptr) at.put(state, result);
      const Quad scale = at.weight(tolerance, at(view.start), result);
      at.note(0, scale * (view.moments[order] * own));
      at.note(1, scale * (view.moments[order - 1] * (order > 1 ? lower : slopes_gap / 2)));
      at.note(2, scale * (view.moments[used] * higher));
    });
  }

  double moulton_share(int difference) const override {
    return std::abs(1 - moments_[difference - 1] / moments_[difference]);
  }

  void advance() override { slopes_.advance(); }

 private:
  // What both passes read.
  struct View {
    const double* difference(int j) const { return differences + j * stride; }

    const double* differences;
    std::size_t stride;
    const double* ratios;
    const double* moments;
    const double* start;
    const double* newest;
    const double* corrected;
    const double* predicted;
    double damping;
  };

  View view_of(const History& history, const Terms& terms) const {
    return {slopes_.differences(),
            slopes_.stride(),
            slopes_.ratios(),
            moments_.data(),
            history[0].y.data(),
            history[0].f.data(),
            terms.corrected_slope.data(),
            terms.predicted_slope.data(),
            h_ * terms.damping.slope_change};
  }

  LevelContext& context_;
  DifferenceBlock slopes_;
  double h_ = 0;
  // The coefficient of each phi* in Adams-Bashforth.
  std::array<double, kMaxStencil + 1> moments_{};
};

}  // namespace

std::unique_ptr<AdamsFormulas> make_difference_formulas(LevelContext& context, int most_nodes) {
  return std::make_unique<DifferenceFormulas>(context, most_nodes);
}

}  // namespace ridc
