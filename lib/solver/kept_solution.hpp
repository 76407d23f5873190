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
  };

  explicit KeptSolution(std::size_t n) : n_(n) {}

  // Valid from `from` on, which ends the step before if that reached further.
  void add(const Interpolant& step, double from);
  void clear();
  bool empty() const { return pieces_.empty(); }

  // The step that holds t, or null.
  const Interpolant* find(double t) const;

  std::size_t n() const { return n_; }
  const std::deque<Piece>& pieces() const { return pieces_; }
  const std::deque<std::vector<double>>& vectors() const { return vectors_; }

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
  // Neighbouring steps share most of their nodes.
  std::vector<Copy> previous_;
  std::vector<Copy> current_;
};

}  // namespace ridc
