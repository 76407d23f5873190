#pragma once

#include <cmath>
#include <complex>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "linear/mass_matrix.hpp"
#include "linear/sparse_pattern.hpp"

namespace ridc {

using Complex = std::complex<double>;

// For pivots. Unlike the library's complex forms, these are quick and the same with any compiler.
inline double magnitude(double x) { return std::abs(x); }
inline double magnitude(Complex z) { return std::abs(z.real()) + std::abs(z.imag()); }
inline double reciprocal(double x) { return 1 / x; }
inline Complex reciprocal(Complex z) {
  const double size = magnitude(z);
  const Complex unit = z / size;
  return std::conj(unit) / (size * (unit.real() * unit.real() + unit.imag() * unit.imag()));
}

// A factorisation of M - gamma J, where M is the mass matrix or else the identity.
template <class Scalar>
class Factors {
 public:
  virtual ~Factors() = default;

  // False if the matrix is singular.
  virtual bool factorize(Scalar gamma) = 0;
  // x is padded.
  virtual void solve(const Scalar* b, Scalar* x) = 0;
  // For real factors only.
  virtual bool has_negative_determinant() = 0;
};

// A Jacobian J. Its factors refer to it, and several may be formed from it at once.
class NewtonMatrix {
 public:
  virtual ~NewtonMatrix() = default;

  // J, in the layout that the user's callback fills.
  virtual std::span<double> values() = 0;
  virtual std::int64_t column_of(std::size_t value_index) const = 0;
  // Zeroes the places that hold no entry, where a caller may have left anything.
  virtual void clear_unused() {}

  virtual Colouring colouring() const = 0;
  // Sets the column's entries to those of `change`, divided by `step`.
  virtual void set_column(std::int64_t column, const double* change, double step) = 0;
  // Adds the sizes of the column's entries to their rows of `sums`.
  virtual void add_sizes_of_column(std::int64_t column, double* sums) const = 0;

  // True if its factors will compare the equations in these units, which they keep referring to.
  // J then needs no rescaling. Null stands for like units.
  virtual bool pivots_in(const double* /*units*/) { return false; }
  // Makes J that of the state divided by `units`.
  virtual void rescale(const double* units) = 0;

  virtual std::unique_ptr<Factors<double>> real_factors() const = 0;
  virtual std::unique_ptr<Factors<Complex>> complex_factors() const = 0;
  // The arithmetic operations of a real factorisation.
  virtual double factorization_cost() const = 0;
};

using SharedPattern = std::shared_ptr<const SparsePattern>;

inline double dense_factorization_cost(std::int64_t n) {
  const auto size = static_cast<double>(n);
  return 2 * size * size * size / 3;
}

// A `pattern` only saves calls of f.
std::unique_ptr<NewtonMatrix> make_dense_matrix(std::int64_t n, const SharedMass& mass = {},
                                                SharedPattern pattern = {});
// The mass matrix lies within the band.
std::unique_ptr<NewtonMatrix> make_banded_matrix(std::int64_t n, std::int64_t lower,
                                                 std::int64_t upper, const SharedMass& mass = {});
std::unique_ptr<NewtonMatrix> make_sparse_matrix(SharedPattern pattern,
                                                 const SharedMass& mass = {});
// What such a one's factorisation would cost, without the memory for it. Infinite beyond `most`.
double sparse_factorization_cost(const SparsePattern& pattern, const SharedMass& mass, double most);

}  // namespace ridc
