#include "methods/radau/stage_systems.hpp"

namespace ridc {

StageSystems::StageSystems(LevelContext& context, IterationMatrix& matrix)
    : first_(matrix.linear), contexts_{&context, &context} {
  for (int system = 0; system < radau::kSystems; ++system) {
    values_[system].resize(padded(context.n()));
    right_sides_[system].resize(padded(context.n()));
    follow_matrix(system);
  }
}

void StageSystems::follow_matrix(int system) {
  const std::shared_ptr<const NewtonMatrix> stored = first_.stored_matrix();
  if (stored == matrices_[system]) return;
  factors_[system] = stored->complex_factors();
  matrices_[system] = stored;
}

void StageSystems::share_with(LevelContext& other) {
  contexts_[1] = &other;
  if (!first_.uses_jacobian()) second_ = std::make_unique<LinearSolver>(other, first_.setting());
}

void StageSystems::factorize(int system, const Linearization& at, bool new_jacobian) {
  if (!first_.uses_jacobian()) {
    if (system == 0 || second_) real_solver(system).set_up(at, new_jacobian);
    return;
  }
  LevelContext& context = *contexts_[system];
  context.count(RIDC_FACTORIZATIONS);
  follow_matrix(system);
  const Complex mu = at.gamma / radau::kRealGamma * reciprocal(radau::kModes[system].eigenvalue);
  if (!factors_[system]->factorize(mu)) context.note({.status = RIDC_ERR_SINGULAR, .t = at.t});
}

void StageSystems::solve(int system, const Linearization& at, const Tolerance& scale, bool rough) {
  std::swap(values_[system], right_sides_[system]);
  residuals_left_[system] = 0;
  if (!first_.uses_jacobian()) return solve_by_real_solves(system, at, scale, rough);
  LevelContext& context = *contexts_[system];
  context.count(RIDC_LINEAR_SOLVES);
  std::vector<Complex>& b = right_sides_[system];
  std::vector<Complex>& x = values_[system];
  if (context.has_fault()) return std::fill(x.begin(), x.end(), 0.0);
  const double* units = first_.jacobian()->units();
  for (std::size_t i = 0; units != nullptr && i < context.n(); ++i) b[i] /= units[i];
  factors_[system]->solve(b.data(), x.data());
  for (std::size_t i = 0; units != nullptr && i < context.n(); ++i) x[i] *= units[i];
}

// With S the inverse of M - gamma J, and w = mu / gamma, the system is
//
//   (w + (1 - w) S M) x = S b
//
// For a dissipative J its eigenvalues lie in the disc between w and 1, so Richardson's iteration
// converges. Its first weight is exact for the slowest modes, and its second for the stiffest.
void StageSystems::solve_by_real_solves(int system, const Linearization& at, const Tolerance& scale,
                                        bool rough) {
  LevelContext& context = *contexts_[system];
  const std::vector<Complex>& b = right_sides_[system];
  std::vector<Complex>& x = values_[system];
  const Complex w = reciprocal(radau::kRealGamma * radau::kModes[system].eigenvalue);
  const Complex centre = 2.0 * reciprocal(1.0 + w);
  const std::array<Complex, 4> weights = {1.0, reciprocal(w), centre, centre};
  std::fill(x.begin(), x.end(), 0.0);
  LinearSolver& solver = real_solver(system);
  if (&solver != &first_) solver.increments = first_.increments;
  solver.aim(at, {.scale = scale, .residual = 0.2, .most_left = rough ? 0.03 : 3e-3});
  const auto solve_part = [&](auto part) {
    Vec known = context.vector();
    for (std::size_t i = 0; i < x.size(); ++i) known.data()[i] = part((1.0 - w) * x[i]);
    const Vec rest = context.times_mass(std::move(known));
    for (std::size_t i = 0; i < x.size(); ++i) rest.data()[i] = part(b[i]) - rest.data()[i];
    Vec solution = solver.solve(at.t, at.y, at.gamma, rest);
    if (!solver.converged()) context.note({.status = RIDC_ERR_NEWTON, .t = at.t});
    residuals_left_[system] = std::max(residuals_left_[system], solver.residual_left());
    return solution;
  };
  for (const Complex weight : std::span(weights).first(rough ? 1 : 3 + system)) {
    const Vec real = solve_part([](Complex z) { return z.real(); });
    const Vec imaginary = rough ? real : solve_part([](Complex z) { return z.imag(); });
    for (std::size_t i = 0; i < x.size(); ++i)
      x[i] += weight * (Complex(real.data()[i], rough ? 0 : imaginary.data()[i]) - w * x[i]);
  }
}

}  // namespace ridc
