#include "solver/kept_solution.hpp"

#include <algorithm>
#include <cstring>

namespace ridc {

const double* KeptSolution::copy_of(const double* source, double t) {
  for (const std::vector<Copy>* copies : {&current_, &previous_}) {
    for (const Copy copy : *copies) {
      if (copy.t != t || copy.source != source) continue;
      // After a restart the pool may have given the same address to a new vector for this time.
      if (std::memcmp(source, copy.data, n_ * sizeof(double)) != 0) continue;
      if (copies == &previous_) current_.push_back(copy);
      return copy.data;
    }
  }
  // Even an empty slice's vectors have addresses of their own.
  double* data = vectors_.emplace_back(std::max<std::size_t>(padded(n_), 1)).data();
  std::copy_n(source, n_, data);
  current_.push_back({t, source, data});
  return data;
}

void KeptSolution::add(const Interpolant& step, double from, const Components& nonnegative) {
  current_.clear();
  if (flag_sets_.empty() || flag_sets_.back() != nonnegative) flag_sets_.push_back(nonnegative);
  Piece piece{from, step, flag_sets_.size() - 1};
  piece.step.start_state = copy_of(step.start_state, step.start);
  piece.step.end_state = copy_of(step.end_state, step.end);
  for (int j = 0; j < step.nodes.count; ++j) {
    piece.step.values[j] = copy_of(step.values[j], step.nodes.t[j]);
  }
  pieces_.push_back(piece);
  std::swap(previous_, current_);
}

void KeptSolution::add_start(double t, double direction, const double* y,
                             const Components& nonnegative) {
  Interpolant rest = {.basis = Interpolant::Basis::states,
                      .start = t,
                      .end = t + direction * smallest_step(t),
                      .start_state = y,
                      .end_state = y,
                      .values = {y}};
  rest.nodes.add(0, t);
  add(rest, t, nonnegative);
}

void KeptSolution::clear() {
  pieces_.clear();
  vectors_.clear();
  flag_sets_.clear();
  previous_.clear();
}

std::size_t KeptSolution::index_of(double t) const {
  const double direction = pieces_[0].step.direction();
  const auto after =
      std::partition_point(pieces_.begin() + 1, pieces_.end(),
                           [&](const Piece& piece) { return before(piece.from, t, direction); });
  return after - pieces_.begin() - 1;
}

const KeptSolution::Piece* KeptSolution::find(double t) const {
  if (pieces_.empty()) return nullptr;
  const double direction = pieces_[0].step.direction();
  if (before(t, pieces_[0].from, direction)) return nullptr;
  const Piece& piece = pieces_[index_of(t)];
  return before(piece.step.last_time(), t, direction) ? nullptr : &piece;
}

}  // namespace ridc
