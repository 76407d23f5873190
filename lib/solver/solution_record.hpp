#pragma once

#include <span>

#include "solver/kept_solution.hpp"

// A kept solution as an array of doubles, which users store. Version 1 holds, in this order:
//  - the version, n, and the numbers of non-negative components, of steps and of vectors;
//  - the indices of those components;
//  - for each step: the time from which it holds, its Basis, its clock's origin, its start and end,
//    the indices of the vectors there, its number of nodes, 16 times of nodes and 16 indices;
//  - the vectors, and 8 zeros, for the kernel reads whole cache lines.
namespace ridc {

std::size_t record_size(const KeptSolution& kept, std::span<const std::size_t> nonnegative);
void write_record(const KeptSolution& kept, std::span<const std::size_t> nonnegative,
                  double* record);

// It extrapolates beyond the ends. Throws Error for a damaged record.
void evaluate_record(std::span<const double> record, std::size_t n, std::span<const double> times,
                     double* states);

}  // namespace ridc
