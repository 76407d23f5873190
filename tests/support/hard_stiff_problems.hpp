#pragma once

#include "support/stiff_problems.hpp"

// BEAM, the transistor amplifier and Akzo Nobel's problem, with their values at the end, are those
// of the Test Set for IVP Solvers (Mazzia and Magherini, University of Bari). PLATE is from section
// IV.10 of Hairer and Wanner's second volume, and B5 from Enright, Hull and Lindberg (1975).
namespace support {

// These four have stiff modes that oscillate.
Problem beam();
Problem plate();
Problem detest_b5();
Problem forced_stiff_oscillator();

// Of BEAM: the angles at its root and tip, and then their rates.
struct BeamValue {
  int component;
  double value;
};
inline constexpr BeamValue kBeamValues[] = {{0, -0.5792366591285007e-2},
                                            {39, -0.1767201761075488},
                                            {40, 0.3747362681329794e-1},
                                            {79, 1.186724615113034}};

// These turn stiff and back.
Problem relaxation_oscillator(double mu);
Problem oregonator();
Problem flame(double first_radius);
Problem stiff_by_turns();  // y = (cos t, -sin t, sin t)

// M y' = f(t, y), with M in compressed columns.
struct MassProblem : Problem {
  std::vector<std::int64_t> column_starts;
  std::vector<std::int64_t> rows;
  std::vector<double> values;
  State exact;  // at the end
};

// M is given row by row.
MassProblem with_mass(Problem problem, const std::vector<State>& mass, State exact);
MassProblem transistor_amplifier();
MassProblem akzo_nobel();

}  // namespace support
