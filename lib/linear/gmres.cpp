#include "linear/gmres.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <utility>

namespace ridc {

Gmres::Gmres(std::size_t n, std::int64_t total_n, const Kernel& kernel, Reducer* reducer)
    : size_(total_n), kernel_(kernel), reducer_(reducer), basis_(padded(n), kRestart + 1) {}

template <class Body>
auto Gmres::pass(const Body& body) {
  auto sums = kernel_.by_pieces([&](Eigen::Index begin, Eigen::Index length) {
    return body(basis_.middleRows(begin, length));
  });
  if (reducer_ != nullptr) reducer_->sum(sums);
  return sums;
}

template <class Body>
void Gmres::update(double* x, const Body& body) {
  kernel_.by_pieces([&](Eigen::Index begin, Eigen::Index length) {
    body(Eigen::VectorXd::Map(x + begin, length), basis_.middleRows(begin, length));
  });
}

// The column comes as the image of the one before it. This writes its parts along the directions of
// the columns before it, and then the length of the rest, all for an original of length one.
void Gmres::orthogonalize(int column, double* parts) {
  // After so much cancellation, what is left is no longer orthogonal.
  constexpr double kLeastShareLeft = 1e-3;
  std::fill_n(parts, column, 0.0);
  for (int sweep = 0; sweep < 2; ++sweep) {
    const double scale = sweep == 0 ? 1 / lengths_[column - 1] : 1;
    auto weights = pass([&](auto rows) {
      std::array<double, kRestart> own{};
      for (int j = 0; j < column; ++j) own[j] = rows.col(j).dot(rows.col(column));
      return own;
    });
    for (int j = 0; j < column; ++j) {
      const double part = scale * (weights[j] / lengths_[j]);
      parts[j] += part;
      weights[j] = part / lengths_[j];
    }
    parts[column] = lengths_[column] = std::sqrt(pass([&](auto rows) {
      rows.col(column) = scale * rows.col(column) - weights[0] * rows.col(0);
      for (int j = 1; j < column; ++j) rows.col(column) -= weights[j] * rows.col(j);
      return std::array{rows.col(column).squaredNorm()};
    })[0]);
    if (parts[column] > kLeastShareLeft * Eigen::VectorXd::Map(parts, column).norm()) break;
  }
}

double Gmres::measure_residual() {
  return lengths_[0] =
             std::sqrt(pass([](auto rows) { return std::array{rows.col(0).squaredNorm()}; })[0]);
}

double Gmres::cycle(Operator& matrix, int most_vectors, double target, double* x) {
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
  residual[0] = lengths_[0];
  int size = 0;
  for (; size < most_vectors && std::abs(residual[size]) > target; ++size) {
    auto next = basis_.col(size + 1);
    if (!matrix.apply(basis_.col(size).data(), lengths_[size], next.data()))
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
  update(x, [&](auto piece, auto rows) {
    for (int j = 0; j < size; ++j) piece += weights[j] / lengths_[j] * rows.col(j);
  });
  if (std::abs(residual[size]) <= target) return std::abs(residual[size]);

  residual.head(size).setZero();
  for (int i = size - 1; i >= 0; --i) rotate(&residual[i], i, -1);
  return lengths_[0] = std::sqrt(pass([&](auto rows) {
           rows.col(0) *= residual[0] / lengths_[0];
           for (int j = 1; j <= size; ++j) rows.col(0) += residual[j] / lengths_[j] * rows.col(j);
           return std::array{rows.col(0).squaredNorm()};
         })[0]);
}

double Gmres::stabilized_run(Operator& matrix, double target, double* x) {
  constexpr int kMostIterations = 80;
  enum Column { first, residual, search, image, residual_image, change };
  const auto apply = [&](Column from, double its_length, Column to) {
    return matrix.apply(basis_.col(from).data(), its_length, basis_.col(to).data());
  };
  const double length = lengths_[0];
  double overlap = pass([&](auto v) {
    v.col(search) = v.col(residual) = (1 / length) * v.col(first);
    v.col(change).setZero();
    return std::array{v.col(first).dot(v.col(residual))};
  })[0];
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
      update(basis_.col(change).data(),
             [&](auto piece, auto v) { piece += alpha * v.col(search); });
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
  update(x, [&](auto piece, auto v) {
    piece += length * v.col(change);
    v.col(first) = length * v.col(residual);
  });
  return lengths_[0] = length * left;
}

double Gmres::solve(Operator& matrix, double reduction, double* x) {
  constexpr int kFirstVectors = 5;
  constexpr int kMostCycles = 8;
  update(x, [](auto piece, auto /*rows*/) { piece.setZero(); });
  least_stretch_ = std::numeric_limits<double>::infinity();
  const double first = measure_residual();
  if (first == 0) return 0;
  const double target = reduction * first;
  // One cycle spans the whole space of a small system.
  const bool is_small = size_ <= kRestart;
  const int most_vectors = is_small ? static_cast<int>(size_) : kRestart;
  double length = cycle(matrix, is_small ? most_vectors : kFirstVectors, target, x);
  if (length > target && !is_small) length = stabilized_run(matrix, target, x);
  for (int cycles = 0; cycles < kMostCycles && length > target; ++cycles) {
    const double before = std::exchange(length, cycle(matrix, most_vectors, target, x));
    if (!(length < 0.9 * before)) break;
  }
  return length / first;
}

}  // namespace ridc
