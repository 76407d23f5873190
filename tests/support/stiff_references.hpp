#pragma once

#include "support/problem.hpp"

// End states by SciPy 1.17's Radau at rtol = 1e-13, which is good to about 12 digits here.
namespace support::radau {

inline const State kRobertson = {2.0833401496995752e-08, 8.333360770327981e-14, 0.9999999791665063};
inline const State kVanDerPol = {1.706167732170473, -0.8928097010248082};
inline const State kHires = {0.0007371312573325458, 0.00014424857263161433, 5.8887297409671876e-05,
                             0.0011756513432831105, 0.002386356198830706,   0.006238968252740849,
                             0.0028499983951853166, 0.00285000160481466};

}  // namespace support::radau
