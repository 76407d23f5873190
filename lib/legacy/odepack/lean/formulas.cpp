#include "legacy/odepack/lean/formulas.hpp"

namespace ridc::legacy {
namespace {

constexpr auto kInverses = [] {
  std::array<double, Nordsieck::kMaxDegree + 5> inverses{};
  for (std::size_t k = 1; k < inverses.size(); ++k) inverses[k] = 1.0 / static_cast<double>(k);
  return inverses;
}();

// Makes one that is zero at the first `count` - 1 old nodes zero at the next one too.
[[gnu::always_inline]] inline void add_node(Polynomial& nodes, int count, double span) {
  nodes[count] = 1;
#pragma GCC unroll 12
  for (int j = count - 1; j > 0; --j) nodes[j] = nodes[j - 1] + span * nodes[j];
  nodes[0] *= span;
}

// (x + span(1)) ... (x + span(count)).
[[gnu::always_inline]] inline Polynomial node_polynomial(const StepHistory& history, int count) {
  Polynomial nodes;
  nodes[0] = 1;
#pragma GCC unroll 12
  for (int i = 1; i <= count; ++i) add_node(nodes, i, history.span(i));
  return nodes;
}

// With the degree known, all of this stays in registers.
template <int Degree>
void form_bdf_of(const StepHistory& history, Formula& formula) {
  constexpr int q = Degree;
  const Polynomial nodes = node_polynomial(history, q);
  const double inverse = 1 / nodes[0];
  for (int j = 0; j <= q; ++j) formula.shares[j] = nodes[j] * inverse;
  // Order k errs by the distance from its guess over the span of node k + 1 and the slope's share.
  const double oldest = history.span(q + 1);
  formula.gamma_share = nodes[0] / nodes[1];
  formula.error_shares = {
      nodes[0] / (oldest * nodes[1]),
      q > 1 ? nodes[0] * nodes[0] / (history.span(q) * nodes[1] - nodes[0]) : 1,
      oldest * nodes[0] / (history.span(q + 2) * (oldest * nodes[1] + nodes[0]))};
  // From a slope alone the guess is as far off as the result, to the other side.
  if (oldest == 1) formula.error_shares[0] /= 2;
  formula.span_product = nodes[0] * oldest;
}

template <int Degree>
void form_adams_of(const StepHistory& history, Formula& formula) {
  constexpr int q = Degree;
  const int fewest = std::max(q - 2, 0);
  Polynomial nodes = node_polynomial(history, fewest);
  // The integrals of |x|^m times that, over the step.
  std::array<double, 4> moments{};
  double sign = 1;
  for (int j = 0; j <= fewest; ++j, sign = -sign) {
    for (int m = 0; m < 4; ++m) moments[m] += sign * nodes[j] * kInverses[j + m + 1];
  }
  const auto add_to_moments = [&](double span) {
    for (int m = 0; m < 3; ++m) moments[m] = span * moments[m] - moments[m + 1];
  };
  const double lower = q > 1 ? q * moments[1] : 1;
  if (q > 1) {
    add_node(nodes, q - 1, history.span(q - 1));
    add_to_moments(history.span(q - 1));
  }
  const double own = moments[1];
  add_to_moments(history.span(q));
  formula.span_product = nodes[0] * history.span(q);
  const double inverse = 1 / formula.span_product;
  formula.shares[0] = moments[0] * inverse;
  for (int j = 1; j <= q; ++j)
    formula.shares[j] = nodes[j - 1] * kInverses[j] * (inverse * history.span(q));
  formula.error_shares = {own * inverse, lower, moments[1] * inverse / history.span(q + 1)};
}

}  // namespace

void form_bdf(const StepHistory& history, Formula& formula) {
  for_degree<kHighestBdfOrder>(history.degree(),
                               [&](auto q) { form_bdf_of<q()>(history, formula); });
}

void form_adams(const StepHistory& history, Formula& formula) {
  for_degree<Nordsieck::kMaxDegree>(history.degree(),
                                    [&](auto q) { form_adams_of<q()>(history, formula); });
}

// Each adds a multiple of x times a node polynomial: to BDF's states, or to Adams's slopes.
void change_degree(StepHistory& history, int degree, bool is_bdf) {
  history.recall_spans();
  const auto shares_for = [&](int top, double scale) {
    const int offset = is_bdf ? 1 : 2;
    const Polynomial nodes = node_polynomial(history, top - offset);
    Polynomial shares;
    shares[1] = 0;
    for (int j = offset; j <= top; ++j)
      shares[j] = scale * nodes[j - offset] * (is_bdf ? 1 : kInverses[j]);
    return shares;
  };
  if (degree > history.degree()) {
    return history.raise_degree(
        shares_for(degree, 1 / history.span_product(is_bdf ? degree : degree - 1)));
  }
  for (int top = history.degree(); top > degree; --top)
    history.lower_degree(shares_for(top, is_bdf ? 1 : top));
}

}  // namespace ridc::legacy
