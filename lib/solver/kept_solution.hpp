#pragma once

#include <deque>
#include <vector>

#include "methods/interpolant.hpp"

namespace ridc {

// Copies of the steps' interpolants, to evaluate after the run has moved on.
class KeptSolution {
 public:
  struct Piece {
    double from;
    Interpolant step;
    std::size_t flags;  // which of `flag_sets` held when it was computed
  };
  using Components = std::vector<std::size_t>;

  explicit KeptSolution(std::size_t n) : n_(n) {}

  // Valid from `from` on, which ends the step before if that reached further.
  void add(const Interpolant& step, double from, const Components& nonnegative);
  // For the state from which a run jumps before its first step.
  void add_start(double t, double direction, const double* y, const Components& nonnegative);
  void clear();
  bool empty() const { return pieces_.empty(); }

  // The piece that holds t, or null.
  const Piece* find(double t) const;
  // That of the piece, or of the nearest. There must be one.
  std::size_t index_of(double t) const;

  std::size_t n() const { return n_; }
  std::size_t bytes() const {
    constexpr std::size_t kOfEmptyQueues = 2048;
    constexpr std::size_t kOfEmptyVector = 48;
    return kOfEmptyQueues + pieces_.size() * sizeof(Piece) +
           vectors_.size() * (kOfEmptyVector + padded(n_) * sizeof(double));
  }
  const std::deque<Piece>& pieces() const { return pieces_; }
  const std::deque<std::vector<double>>& vectors() const { return vectors_; }
  // The non-negative components, once for each stretch of pieces that share them.
  const std::vector<Components>& flag_sets() const { return flag_sets_; }

 private:
  struct Copy {
    double t;
    const double* source;
    const double* data;
  };

  const double* copy_of(const double* source, double t);

  std::size_t n_;
  std::deque<std::vector<double>> vectors_;
  std::deque<Piece> pieces_;
  std::vector<Components> flag_sets_;
  // Neighbouring steps share most of their nodes.
  std::vector<Copy> previous_;
  std::vector<Copy> current_;
};

}  // namespace ridc
