#include "support/generated/piecewise_linear.hpp"

#include <Eigen/Core>
#include <map>
#include <memory>
#include <stdexcept>

namespace support {
namespace {

// The state is followed by t, the sine, its cosine and 1, which makes each piece z' = A z.
class PiecewiseFlow {
 public:
  PiecewiseFlow(PiecewiseRhs f, int n, double span, double frequency)
      : f_(std::move(f)), n_(n), longest_(span / 2048.0L), frequency_(frequency) {}

  RealState advance(Real from, const RealState& y, Real to) {
    Vector z(n_ + 4);
    std::copy(y.begin(), y.end(), z.begin());
    z.tail(4) << from, std::sin(frequency_ * from), std::cos(frequency_ * from), 1;
    // Where a kink is crossed slowly, round-off switches to and fro. Either piece is right there.
    int flips = 0;
    for (Real last = from; follow_piece(z, to); last = z[n_]) {
      flips = z[n_] - last < std::ldexp(longest_, -14) ? flips + 1 : 0;
      if (flips > 24) throw std::logic_error("a piecewise linear model slides");
      if (flips > 3) z += changes(piece_at(z))[44 - flips].lazyProduct(z).eval();
    }
    return {z.begin(), z.begin() + n_};
  }

 private:
  static constexpr int kMaxSize = 10;
  static constexpr int kHalvings = 90;
  using Vector = Eigen::Matrix<Real, Eigen::Dynamic, 1, 0, kMaxSize>;
  using Matrix = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic, 0, kMaxSize, kMaxSize>;

  Vector slope(const Vector& z, Inputs<Real>& inputs) const {
    Vector dzdt = Vector::Zero(z.size());
    f_(inputs, z.data(), dzdt.data());
    return dzdt;
  }

  std::uint64_t piece_at(const Vector& z) const {
    Inputs<Real> inputs(z[n_], z[n_ + 1]);
    slope(z, inputs);
    return inputs.piece();
  }

  Matrix matrix_of(std::uint64_t piece) const {
    const auto frozen = [&](const Vector& z) {
      Inputs<Real> inputs(z[n_], z[n_ + 1], piece);
      return slope(z, inputs);
    };
    const Vector constant = frozen(Vector::Zero(n_ + 4));
    Matrix a = Matrix::Zero(n_ + 4, n_ + 4);
    for (int j = 0; j < n_ + 2; ++j) {
      a.col(j) = (frozen(Real{kArm} * Vector::Unit(n_ + 4, j)) - constant) / Real{kArm};
    }
    a.col(n_ + 3) = constant;
    a(n_, n_ + 3) = 1;
    a(n_ + 1, n_ + 2) = frequency_;
    a(n_ + 2, n_ + 1) = -frequency_;
    return a;
  }

  // Element k is exp(A longest / 2^k) - I. Without the I, squaring keeps the slow modes' digits.
  const std::vector<Matrix>& changes(std::uint64_t piece) {
    std::vector<Matrix>& table = tables_[piece];
    if (!table.empty()) return table;
    const Matrix small = matrix_of(piece) * std::ldexp(longest_, -kHalvings);
    table.assign(kHalvings + 1, small + small * small / 2);
    for (int k = kHalvings - 1; k >= 0; --k) {
      table[k] = 2 * table[k + 1] + table[k + 1].lazyProduct(table[k + 1]);
    }
    return table;
  }

  // Moves z to the time `to`, or else just past the end of its piece, which it reports.
  bool follow_piece(Vector& z, Real to) {
    const std::uint64_t piece = piece_at(z);
    const std::vector<Matrix>& table = changes(piece);
    const auto moved = [&](int k) -> Vector { return z + table[k].lazyProduct(z); };
    Real left = to - z[n_];
    for (int k = 40; k <= kHalvings;) {
      const Real h = std::ldexp(longest_, -k);
      if (h > left) {
        ++k;
        continue;
      }
      Vector beyond = moved(k);
      if (piece_at(beyond) == piece) {
        z = beyond;
        left -= h;
        k = std::max(k - 1, 0);
        continue;
      }
      while (++k <= kHalvings) {
        const Vector middle = moved(k);
        (piece_at(middle) == piece ? z : beyond) = middle;
      }
      z = beyond;
      return true;
    }
    return false;
  }

  PiecewiseRhs f_;
  int n_;
  Real longest_;
  Real frequency_;
  std::map<std::uint64_t, std::vector<Matrix>> tables_;
};

}  // namespace

decltype(Model::flow) piecewise_linear_flow(PiecewiseRhs f, int n, double span, double frequency) {
  return [flow = std::make_shared<PiecewiseFlow>(std::move(f), n, span, frequency)](
             Real from, const RealState& y, Real to) { return flow->advance(from, y, to); };
}

}  // namespace support
