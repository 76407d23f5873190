#include "linear/gmres.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <utility>

namespace ridc {

Gmres::Gmres(std::size_t n, Reducer* reducer) : reducer_(reducer), basis_(n, kRestart + 1) {}

double Gmres::normalize(int column) {
  std::array square = {basis_.col(column).squaredNorm()};
  if (reducer_ != nullptr) reducer_->sum(square);
  const double length = std::sqrt(square[0]);
  if (length > 0) basis_.col(column) *= 1 / length;
  return length;
}

double Gmres::cycle(Operator& matrix, double length, double target, double* x) {
  // Givens rotations keep the Hessenberg matrix triangular as it grows.
  Eigen::Matrix<double, kRestart + 1, kRestart> triangle;
  std::array<std::array<double, 2>, kRestart> rotations{};
  const auto rotate = [&](double* pair, int index, double sign) {
    const auto [cosine, sine] = rotations[index];
    const double first = pair[0];
    pair[0] = cosine * first + sign * sine * pair[1];
    pair[1] = cosine * pair[1] - sign * sine * first;
  };
  Small residual = Small::Zero();
  residual[0] = length;
  int size = 0;
  for (; size < kRestart && std::abs(residual[size]) > target; ++size) {
    auto next = basis_.col(size + 1);
    if (!matrix.apply(basis_.col(size).data(), next.data()))
      return std::numeric_limits<double>::quiet_NaN();
    double* column = triangle.col(size).data();
    auto parts = Eigen::VectorXd::Map(column, size + 1);
    parts.noalias() = basis_.leftCols(size + 1).transpose() * next;
    if (reducer_ != nullptr) reducer_->sum({column, static_cast<std::size_t>(size + 1)});
    next.noalias() -= basis_.leftCols(size + 1) * parts;
    column[size + 1] = normalize(size + 1);
    for (int i = 0; i < size; ++i) rotate(column + i, i, 1);
    const double radius = std::hypot(column[size], column[size + 1]);
    if (!(radius > 0 && std::isfinite(radius))) return std::numeric_limits<double>::quiet_NaN();
    rotations[size] = {column[size] / radius, column[size + 1] / radius};
    column[size] = radius;
    rotate(&residual[size], size, 1);
  }
  Small weights = residual;
  for (int i = size - 1; i >= 0; --i) {
    for (int j = i + 1; j < size; ++j) weights[i] -= triangle(i, j) * weights[j];
    weights[i] /= triangle(i, i);
  }
  Eigen::VectorXd::Map(x, basis_.rows()).noalias() +=
      basis_.leftCols(size) * Eigen::VectorXd::Map(weights.data(), size);
  if (std::abs(residual[size]) <= target) return std::abs(residual[size]);

  residual.head(size).setZero();
  for (int i = size - 1; i >= 0; --i) rotate(&residual[i], i, -1);
  basis_.col(0) *= residual[0];
  basis_.col(0).noalias() += basis_.middleCols(1, size) * Eigen::VectorXd::Map(&residual[1], size);
  return normalize(0);
}

double Gmres::solve(Operator& matrix, double reduction, double* x) {
  constexpr int kMostCycles = 12;
  std::fill_n(x, basis_.rows(), 0.0);
  const double first = normalize(0);
  if (first == 0) return 0;
  double length = first;
  for (int cycles = 0; cycles < kMostCycles && length > reduction * first; ++cycles) {
    const double before = std::exchange(length, cycle(matrix, length, reduction * first, x));
    if (!(length < 0.9 * before)) break;
  }
  return length / first;
}

}  // namespace ridc
