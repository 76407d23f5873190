#pragma once

#include "support/problem.hpp"

namespace support {

Problem decay(double t_end = 1);        // y = exp(-t)
Problem oscillator(double t_end = 15);  // y = (cos t, -sin t)
Problem auzinger(double t_end = 10);    // y = (cos t, sin t)
Problem lorenz(double t_end = 1);
Problem orbit();  // Arenstorf's, over one period
Problem pleiades();
Problem kepler(double eccentricity, double t_end = 20);

// Twelve non-stiff problems from the literature.
std::vector<Problem> standard_problems();

// Classes A to E of Hull, Enright, Fellen and Sedgwick (1972), each on [0, 20].
std::vector<Problem> detest_problems();

}  // namespace support
