#pragma once

#include <span>

#include "solver/kept_solution.hpp"

// A kept solution as an array of doubles, which users store. Version 1 holds, in this order:
//  - the version, n, and the numbers of non-negative components, of steps and of vectors;
//  - the indices of those components;
//  - for each step: the time from which it holds, its Basis, its clock's origin, its start and end,
//    the indices of the vectors there, its number of nodes, 16 times of nodes and 16 indices;
//  - the vectors, and 8 zeros, for the kernel reads whole cache lines.
// Version 2 is written only if the non-negative components changed on the way. In place of their
// indices it holds, for each stretch: the number of its first step, a count, and that many indices.
// The third double of the record is then the length of all that.
namespace ridc {

std::size_t record_size(const KeptSolution& kept);
void write_record(const KeptSolution& kept, double* record);

// It extrapolates beyond the ends. Throws Error for a damaged record.
void evaluate_record(std::span<const double> record, std::size_t n, std::span<const double> times,
                     double* states);

}  // namespace ridc
