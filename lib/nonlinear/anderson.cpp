#include "nonlinear/anderson.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

namespace ridc {

void Anderson::restart() {
  if (std::exchange(count_, 0) > 0) before_ = after_ = {};
}

void Anderson::improve(std::span<const Vec> before, std::span<Vec> after, const Vec& y,
                       const Tolerance& scale) {
  using Column = Eigen::Matrix<double, kDepth, 1>;
  const int earlier = std::min(count_, kDepth);
  // The normal equations, with their right side in the last column.
  Eigen::Matrix<double, kDepth, kDepth + 1> normal;
  normal.setZero();
  for (std::size_t part = 0; part < after.size() && earlier > 0; ++part) {
    for (std::size_t i = 0; i < context_.n(); ++i) {
      const auto update_of = [&](const Vec& from, const Vec& to) {
        return to.data()[i] - from.data()[i];
      };
      const double update = update_of(before[part], after[part]);
      const double unit = scale.of(i, std::abs(y.data()[i]) + std::abs(update));
      if (!(unit > 0)) continue;
      Column changes = Column::Zero();
      for (int j = 0; j < earlier; ++j)
        changes[j] = (update - update_of(before_[j][part], after_[j][part])) / unit;
      normal.leftCols<kDepth>() += changes * changes.transpose();
      normal.col(kDepth) += changes * (update / unit);
    }
  }
  if (context_.reducer() != nullptr)
    context_.reducer()->sum({normal.data(), static_cast<std::size_t>(normal.size())});
  // More secants than modes make the equations singular.
  constexpr double kRidge = 1e-13;
  normal.diagonal() *= 1 + kRidge;
  Column weights = normal.leftCols<kDepth>().ldlt().solve(normal.col(kDepth));
  if (!weights.allFinite()) weights.setZero();

  const int slot = count_++ % kDepth;
  for (std::size_t part = 0; part < after.size(); ++part) {
    Combination sum;
    for (int j = 0; j < earlier; ++j) sum.add(after_[j][part].data(), weights[j]);
    sum.relative_to(after[part].data());
    Vec improved = context_.combine(sum);
    before_[slot][part] = before[part];
    after_[slot][part] = std::exchange(after[part], std::move(improved));
  }
}

}  // namespace ridc
