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

double Gmres::cycle(Operator& matrix, int most_vectors, double length, double target, double* x) {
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
  for (; size < most_vectors && std::abs(residual[size]) > target; ++size) {
    auto next = basis_.col(size + 1);
    if (!matrix.apply(basis_.col(size).data(), 1, next.data()))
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

double Gmres::stabilized_run(Operator& matrix, double length, double target, double* x) {
  constexpr int kMostIterations = 80;
  const auto first = basis_.col(0);
  auto residual = basis_.col(1);
  auto search = basis_.col(2);
  auto image = basis_.col(3);
  auto residual_image = basis_.col(4);
  auto change = basis_.col(5);
  const auto total = [this](auto sums) {
    if (reducer_ != nullptr) reducer_->sum(sums);
    return sums;
  };
  search = residual = first;
  change.setZero();
  double overlap = 1;
  double left = 1;  // of `length`
  for (int i = 0; i < kMostIterations && left * length > target && left < 1e4; ++i) {
    if (!matrix.apply(search.data(), std::sqrt(total(std::array{search.squaredNorm()})[0]),
                      image.data()))
      return std::numeric_limits<double>::quiet_NaN();
    const double alpha = overlap / total(std::array{first.dot(image)})[0];
    residual -= alpha * image;
    left = std::sqrt(total(std::array{residual.squaredNorm()})[0]);
    if (!(left * length > target && left < 1e4)) {
      change += alpha * search;
      break;
    }
    if (!matrix.apply(residual.data(), left, residual_image.data()))
      return std::numeric_limits<double>::quiet_NaN();
    const auto [along, square] =
        total(std::array{residual_image.dot(residual), residual_image.squaredNorm()});
    const double omega = along / square;
    change += alpha * search + omega * residual;
    residual -= omega * residual_image;
    const auto [next_overlap, left_square] =
        total(std::array{first.dot(residual), residual.squaredNorm()});
    left = std::sqrt(left_square);
    const double beta = next_overlap / std::exchange(overlap, next_overlap) * alpha / omega;
    if (!std::isfinite(beta) || overlap == 0) break;
    search = residual + beta * (search - omega * image);
  }
  if (!(left < 1)) return length;
  Eigen::VectorXd::Map(x, basis_.rows()) += length * change;
  basis_.col(0) = residual;
  return length * normalize(0);
}

double Gmres::solve(Operator& matrix, double reduction, double* x) {
  constexpr int kFirstVectors = 5;
  constexpr int kMostCycles = 8;
  std::fill_n(x, basis_.rows(), 0.0);
  const double first = normalize(0);
  if (first == 0) return 0;
  const double target = reduction * first;
  double length = cycle(matrix, kFirstVectors, first, target, x);
  if (length > target) length = stabilized_run(matrix, length, target, x);
  for (int cycles = 0; cycles < kMostCycles && length > target; ++cycles) {
    const double before = std::exchange(length, cycle(matrix, kRestart, length, target, x));
    if (!(length < 0.9 * before)) break;
  }
  return length / first;
}

}  // namespace ridc
