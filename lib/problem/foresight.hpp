#pragma once

#include <array>
#include <exception>
#include <optional>
#include <vector>

#include "problem/problem.hpp"

namespace ridc {

class LevelContext;

// The arguments and results of one call of a batched f.
struct Points {
  // If it throws, they are as they were. It leaves `dydt` alone.
  void add(double time, std::span<const double> state, std::span<const double> parameters) {
    const std::size_t n = state.size();
    if ((count + 1) * parameters.size() > p.size() || count == t.size()) grow(n, parameters.size());
    t[count] = time;
    for (std::size_t i = 0; i < n; ++i) y[count * n + i] = state[i];
    for (std::size_t i = 0; i < parameters.size(); ++i)
      p[count * parameters.size() + i] = parameters[i];
    ++count;
  }
  void grow(std::size_t n, std::size_t parameters);

  std::size_t count = 0;
  std::vector<double> t;
  std::vector<double> y;
  std::vector<double> p;
  std::vector<double> dydt;
};

// Slopes that a batch has computed before they are asked for.
class ForeseenSlopes {
 public:
  // What f would return, if the point is among them. The search begins at `cursor`, and moves it.
  std::optional<int> take(double t, std::span<const double> y, double* dydt,
                          std::size_t& cursor) const;

 private:
  friend class Foresight;

  Points points_;
  int returned_ = 0;
  std::exception_ptr thrown_;
};

// Makes the calls of f in a round one call of the batch. The round then runs as it would without
// one, with all its checks and counts, and finds its slopes ready for as long as this lives.
class Foresight {
 public:
  // The points are kept in the memory of `owner`.
  explicit Foresight(LevelContext& owner);
  Foresight(const Foresight&) = delete;
  Foresight& operator=(const Foresight&) = delete;
  ~Foresight();

  // The most points of one call, which bounds its memory.
  static std::size_t capacity(const Problem& problem);
  // A call that `context` is about to make. One that needs special care is left to itself.
  void add(LevelContext& context, double t, const double* y);
  void evaluate();

 private:
  bool stops_at(std::size_t first, std::size_t count, int& returned,
                std::exception_ptr& thrown) const;

  LevelContext& owner_;
  std::array<LevelContext*, RIDC_MAX_LEVELS> readers_{};
};

}  // namespace ridc
