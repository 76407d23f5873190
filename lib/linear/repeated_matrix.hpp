#pragma once

#include "linear/newton_matrix.hpp"

namespace ridc {

// That matrix of size n, `count` times along the diagonal. One factorisation serves all, and only
// the first n columns can be set.
std::unique_ptr<NewtonMatrix> repeated(std::unique_ptr<NewtonMatrix> block, std::size_t n,
                                       std::size_t count);
SharedMass repeated(const SharedMass& block, std::size_t count);

}  // namespace ridc
