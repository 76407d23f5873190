#include "support/generated/reference_flow.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>

#include "support/generated/small_lu.hpp"

namespace support {
namespace {

class Extrapolation {
 public:
  Extrapolation(const AutonomousRhs& f, const RealState& y, Real small)
      : f_(f), n_(static_cast<int>(y.size())), small_(small) {
    std::copy(y.begin(), y.end(), y_.begin());
  }

  RealState advance(Real length) {
    constexpr int kMostAttempts = 1000000;
    int attempts = 0;
    for (Real done = 0, h = length; done < length;) {
      if (++attempts > kMostAttempts) throw std::logic_error("the reference solver stalls");
      const bool is_last = h >= length - done;
      if (is_last) h = length - done;
      const std::size_t columns = step(h);
      if (columns > 0) done = is_last ? length : done + h;
      h *= columns == 0 ? 0.3L : columns < kSubsteps.size() - 1 ? 2 : 1.1L;
    }
    return {y_.begin(), y_.begin() + n_};
  }

 private:
  using Vector = std::array<Real, kMostComponents>;
  // Bulirsch's sequence, which hardly magnifies round-off.
  static constexpr std::array<int, 9> kSubsteps = {2, 3, 4, 6, 8, 12, 16, 24, 32};
  // Where long double is double, the reference is that much rougher.
  static constexpr Real kTolerance = std::max(1e-15L, 200 * std::numeric_limits<Real>::epsilon());

  void form_jacobian() {
    for (int j = 0; j < n_; ++j) {
      const Real shift = 1e-5L * (std::abs(y_[j]) + small_);
      Vector shifted = y_;
      Vector below{};
      shifted[j] = y_[j] + shift;
      f_(shifted.data(), columns_[j].data());
      shifted[j] = y_[j] - shift;
      f_(shifted.data(), below.data());
      for (int i = 0; i < n_; ++i) columns_[j][i] = (columns_[j][i] - below[i]) / (2 * shift);
    }
  }

  // The change of the state over `count` steps of size h.
  Vector euler_steps(Real h, int count) {
    lu_.factorize(n_, [&](int i, int j) { return (i == j ? 1 / h : 0) - columns_[j][i]; });
    Vector change{};
    Vector state{};
    Vector slope{};
    Vector update{};
    for (int k = 0; k < count; ++k) {
      for (int i = 0; i < n_; ++i) state[i] = y_[i] + change[i];
      f_(state.data(), slope.data());
      lu_.solve(slope.data(), update.data());
      for (int i = 0; i < n_; ++i) change[i] += update[i];
    }
    return change;
  }

  // The columns of Neville's table that it took, or 0 if the step is too long.
  std::size_t step(Real h) {
    form_jacobian();
    std::array<Vector, kSubsteps.size()> table{};
    for (std::size_t row = 0; row < kSubsteps.size(); ++row) {
      table[row] = euler_steps(h / kSubsteps[row], kSubsteps[row]);
      const Vector before = table[0];
      for (std::size_t k = row; k-- > 0;) {
        const Real weight = Real(kSubsteps[k]) / (kSubsteps[row] - kSubsteps[k]);
        for (int i = 0; i < n_; ++i) {
          table[k][i] = table[k + 1][i] + weight * (table[k + 1][i] - table[k][i]);
        }
      }
      bool converged = row >= 2;
      for (int i = 0; i < n_; ++i) {
        const Real size = std::abs(y_[i]) + std::abs(table[0][i]) + small_;
        converged = converged && std::abs(table[0][i] - before[i]) <= kTolerance * size;
      }
      if (!converged) continue;
      for (int i = 0; i < n_; ++i) y_[i] += table[0][i];
      return row + 1;
    }
    return 0;
  }

  const AutonomousRhs& f_;
  int n_;
  Real small_;
  Vector y_{};
  std::array<Vector, kMostComponents> columns_{};
  SmallLu<Real> lu_;
};

}  // namespace

decltype(Model::flow) reference_flow(AutonomousRhs f, double small) {
  return [f = std::move(f), small](Real from, const RealState& y, Real to) {
    return Extrapolation(f, y, small).advance(to - from);
  };
}

}  // namespace support
