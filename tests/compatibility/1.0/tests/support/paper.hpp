// The experiments and published figures of Christlieb, Macdonald, Ong and Spiteri, "Revisionist
// Integral Deferred Correction with Adaptive Step-Size Control".
#pragma once

#include "support/handle.hpp"
#include "support/small_problems.hpp"

namespace support::paper {

struct Figures {
  double error;
  int64_t accepted;
  int64_t rejected;
};

struct OrbitRow {
  int predictor;
  double digits;  // rtol = 10^-digits, atol = rtol / 1000
  Figures published;
  bool off_trend = false;  // its error lies below that of the next row
};

struct AuzingerTable {
  int control;
  std::vector<double> digits;  // by level; atol = rtol / 100
  std::vector<Figures> published;
};

std::vector<OrbitRow> orbit_rows();
std::vector<AuzingerTable> auzinger_tables();

// Four levels, with Euler correctors and control on the predictor.
void set_up_orbit(Handle& handle, int predictor, double digits, int reset_interval);
// Euler levels on their own grids, never reset.
void set_up_levels(Handle& handle, int control, const std::vector<double>& digits);
Figures figures(const Handle& handle, int level, const State& exact);

// `steps` steps over [0, t_end], each within a factor omega of the one before.
std::vector<double> random_grid(int steps, double t_end, double omega, unsigned seed);

// The errors of `levels` Euler levels at the end of `grid`.
std::vector<double> level_errors(const Problem& problem, const State& exact, int levels,
                                 const std::vector<double>& grid);

}  // namespace support::paper
