#include "linear/gmres.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <utility>

namespace ridc {

Gmres::Gmres(std::size_t n, std::int64_t total_n, const Kernel& kernel, Reducer* reducer)
    : size_(total_n), kernel_(kernel), reducer_(reducer), basis_(n, kRestart + 1) {}

template <class Body>
auto Gmres::pass(const Body& body) {
  auto sums = kernel_.by_pieces([&](Eigen::Index begin, Eigen::Index length) {
    return body(basis_.middleRows(begin, length));
  });
  if (reducer_ != nullptr) reducer_->sum(sums);
  return sums;
}

// Writes its parts along the columns before it, and then the length of the rest.
void Gmres::orthogonalize(int column, double* parts) {
  // After so much cancellation, what is left is no longer orthogonal.
  constexpr double kLeastShareLeft = 1e-3;
  std::fill_n(parts, column, 0.0);
  double length = 0;
  for (int sweep = 0; sweep < 2; ++sweep) {
    const auto products = pass([&](auto rows) {
      std::array<double, kRestart> own{};
      for (int j = 0; j < column; ++j) own[j] = rows.col(j).dot(rows.col(column));
      return own;
    });
    length = parts[column] = std::sqrt(pass([&](auto rows) {
      for (int j = 0; j < column; ++j) rows.col(column) -= products[j] * rows.col(j);
      return std::array{rows.col(column).squaredNorm()};
    })[0]);
    auto all_parts = Eigen::VectorXd::Map(parts, column);
    all_parts += Eigen::VectorXd::Map(products.data(), column);
    if (length > kLeastShareLeft * all_parts.norm()) break;
  }
  if (length > 0) basis_.col(column) *= 1 / length;
}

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
    orthogonalize(size + 1, column);
    for (int i = 0; i < size; ++i) rotate(column + i, i, 1);
    const double radius = std::hypot(column[size], column[size + 1]);
    if (!(radius > 0 && std::isfinite(radius))) return std::numeric_limits<double>::quiet_NaN();
    rotations[size] = {column[size] / radius, column[size + 1] / radius};
    column[size] = radius;
    least_stretch_ = std::min(least_stretch_, radius);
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
  enum Column { first, residual, search, image, residual_image, change };
  const auto apply = [&](Column from, double its_length, Column to) {
    return matrix.apply(basis_.col(from).data(), its_length, basis_.col(to).data());
  };
  basis_.col(search) = basis_.col(residual) = basis_.col(first);
  basis_.col(change).setZero();
  double overlap = 1;
  double search_length = 1;
  double left = 1;  // of `length`
  const auto goes_on = [&] { return left * length > target && left < 1e4; };
  for (int i = 0; i < kMostIterations; ++i) {
    if (!apply(search, search_length, image)) return std::numeric_limits<double>::quiet_NaN();
    const double alpha =
        overlap / pass([](auto v) { return std::array{v.col(first).dot(v.col(image))}; })[0];
    left = std::sqrt(pass([&](auto v) {
      v.col(residual) -= alpha * v.col(image);
      return std::array{v.col(residual).squaredNorm()};
    })[0]);
    if (!goes_on()) {
      basis_.col(change) += alpha * basis_.col(search);
      break;
    }
    if (!apply(residual, left, residual_image)) return std::numeric_limits<double>::quiet_NaN();
    const auto [along, square] = pass([](auto v) {
      return std::array{v.col(residual_image).dot(v.col(residual)),
                        v.col(residual_image).squaredNorm()};
    });
    const double omega = along / square;
    const auto [next_overlap, left_square] = pass([&](auto v) {
      v.col(change) += alpha * v.col(search) + omega * v.col(residual);
      v.col(residual) -= omega * v.col(residual_image);
      return std::array{v.col(first).dot(v.col(residual)), v.col(residual).squaredNorm()};
    });
    left = std::sqrt(left_square);
    const double beta = next_overlap / std::exchange(overlap, next_overlap) * alpha / omega;
    if (!std::isfinite(beta) || overlap == 0 || !goes_on()) break;
    search_length = std::sqrt(pass([&](auto v) {
      v.col(search) = v.col(residual) + beta * (v.col(search) - omega * v.col(image));
      return std::array{v.col(search).squaredNorm()};
    })[0]);
  }
  if (!(left < 1)) return length;
  Eigen::VectorXd::Map(x, basis_.rows()) += length * basis_.col(change);
  basis_.col(first) = basis_.col(residual);
  return length * normalize(first);
}

double Gmres::solve(Operator& matrix, double reduction, double* x) {
  constexpr int kFirstVectors = 5;
  constexpr int kMostCycles = 8;
  std::fill_n(x, basis_.rows(), 0.0);
  least_stretch_ = std::numeric_limits<double>::infinity();
  const double first = normalize(0);
  if (first == 0) return 0;
  const double target = reduction * first;
  // One cycle spans the whole space of a small system.
  const bool is_small = size_ <= kRestart;
  const int most_vectors = is_small ? static_cast<int>(size_) : kRestart;
  double length = cycle(matrix, is_small ? most_vectors : kFirstVectors, first, target, x);
  if (length > target && !is_small) length = stabilized_run(matrix, length, target, x);
  for (int cycles = 0; cycles < kMostCycles && length > target; ++cycles) {
    const double before = std::exchange(length, cycle(matrix, most_vectors, length, target, x));
    if (!(length < 0.9 * before)) break;
  }
  return length / first;
}

}  // namespace ridc
