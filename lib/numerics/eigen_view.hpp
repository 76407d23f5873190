#pragma once

#include <Eigen/Core>

#include "numerics/vector_pool.hpp"

namespace ridc {

inline Eigen::Map<Eigen::VectorXd> view(double* data, std::size_t n) {
  return {data, static_cast<Eigen::Index>(n)};
}
inline Eigen::Map<Eigen::VectorXd> view(const Vec& vector, std::size_t n) {
  return view(vector.data(), n);
}

}  // namespace ridc
