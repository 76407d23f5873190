#include "support/paper.hpp"

#include <cmath>
#include <random>

namespace support::paper {
namespace {

constexpr double kFirstStep = 1e-4;  // the paper gives none; this fits its step counts

}  // namespace

std::vector<OrbitRow> orbit_rows() {
  return {
      {RIDC_EULER, 3.5, {2.72e-1, 1456, 99}},       {RIDC_EULER, 4, {2.08e-2, 2650, 81}},
      {RIDC_EULER, 4.5, {5.35e-5, 4730, 68}, true}, {RIDC_EULER, 5, {7.39e-5, 8436, 42}},
      {RIDC_EULER, 5.5, {6.72e-6, 15031, 10}},      {RIDC_HEUN_EULER, 3.5, {4.91e-2, 2082, 93}},
      {RIDC_HEUN_EULER, 4, {2.96e-3, 3754, 71}},    {RIDC_HEUN_EULER, 4.5, {2.36e-4, 6703, 50}},
      {RIDC_HEUN_EULER, 5, {2.28e-5, 11945, 20}},   {RIDC_HEUN_EULER, 5.5, {1.77e-6, 21277, 10}}};
}

std::vector<AuzingerTable> auzinger_tables() {
  const Figures loose = {2.031e-3, 59, 0};
  return {{RIDC_EVERY_LEVEL,
           {8, 8, 8, 8},
           {{2.028e-5, 5480, 0}, {8.824e-7, 197, 0}, {1.917e-8, 19, 4}, {6.386e-7, 25, 2}}},
          {RIDC_EVERY_LEVEL,
           {4, 6, 8, 10},
           {loose, {7.002e-5, 81, 61}, {1.412e-7, 30, 3}, {9.847e-8, 60, 33}}},
          {RIDC_EVERY_LEVEL,
           {4, 5, 7, 9},
           {loose, {1.853e-4, 31, 10}, {1.505e-6, 21, 3}, {9.473e-7, 44, 14}}},
          {RIDC_ERROR_EQUATION, {4, 4, 4}, {loose, {7.249e-4, 33, 3}, {6.513e-6, 26, 10}}},
          {RIDC_ERROR_EQUATION, {4, 5, 6}, {loose, {1.063e-5, 657, 305}, {9.446e-8, 75, 76}}},
          {RIDC_ERROR_EQUATION, {4, 7}, {loose, {1.178e-7, 60571, 94}}}};
}

void set_up_orbit(Handle& handle, int predictor, double digits, int reset_interval) {
  ridc_set_method(handle, predictor, RIDC_EULER, 4);
  ridc_set_level_tol(handle, 0, std::pow(10, -digits), std::pow(10, -digits - 3));
  ridc_set_reset_interval(handle, reset_interval);
  ridc_set_first_step(handle, kFirstStep);
}

void set_up_levels(Handle& handle, int control, const std::vector<double>& digits) {
  const int levels = static_cast<int>(digits.size());
  ridc_set_method(handle, RIDC_EULER, RIDC_EULER, levels);
  ridc_set_control(handle, control);
  ridc_set_reset_interval(handle, 0);
  ridc_set_first_step(handle, kFirstStep);
  for (int level = 0; level < levels; ++level) {
    const double rtol = std::pow(10, -digits[level]);
    ridc_set_level_tol(handle, level, rtol, rtol / 100);
  }
}

Figures figures(const Handle& handle, int level, const State& exact) {
  return {max_difference(handle.level_state(level), exact),
          handle.count(RIDC_ACCEPTED_STEPS, level), handle.count(RIDC_REJECTED_STEPS, level)};
}

// The steps are drawn from [1, omega] and scaled. A random walk of the step would also keep the
// ratio, but a few steps would soon cover the whole interval, however many there are.
std::vector<double> random_grid(int steps, double t_end, double omega, unsigned seed) {
  std::mt19937 engine(seed);
  std::vector<double> grid = {0};
  for (int i = 0; i < steps; ++i) {
    grid.push_back(grid.back() + std::pow(omega, static_cast<double>(engine()) / 0x1p32));
  }
  const double total = grid.back();
  for (double& t : grid) t = t / total * t_end;
  return grid;
}

std::vector<double> level_errors(const Problem& problem, const State& exact, int levels,
                                 const std::vector<double>& grid) {
  Handle handle(problem);
  ridc_set_method(handle, RIDC_EULER, RIDC_EULER, levels);
  ridc_set_grid(handle, RIDC_ALL_LEVELS, std::ssize(grid), grid.data());
  handle.solve(grid.back());
  std::vector<double> errors(levels);
  for (int level = 0; level < levels; ++level) errors[level] = figures(handle, level, exact).error;
  return errors;
}

}  // namespace support::paper
