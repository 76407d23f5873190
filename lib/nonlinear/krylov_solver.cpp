#include "nonlinear/krylov_solver.hpp"

#include <algorithm>
#include <cmath>

#include "linear/gmres.hpp"
#include "nonlinear/tuning.hpp"
#include "numerics/eigen_view.hpp"

namespace ridc {
namespace {

double root_of_sum(LevelContext& context, double own_squares) {
  if (context.reducer() != nullptr) context.reducer()->sum({&own_squares, 1});
  return std::sqrt(own_squares);
}

// Lengths of vectors, in a solve's units.
struct Lengths {
  double state;
  double smallest;  // of the state, were all its components like the smallest
  double tolerance;
};

// A shift in proportion to the largest component would take a small one far past its tolerance, and
// so across kinks that the solution never nears.
double shift_length(const Increments& increments, const Lengths& of) {
  const double usual = increments.relative() * of.state;
  if (increments.may_straddle_kink()) return nonlinear::kFineInSinglePrecision * of.state;
  if (increments.is_coarse()) return usual;
  const double fine = Increments::kFine * of.state;
  if (increments.is_beside_kink) return fine;
  return std::min(usual, std::max({fine, of.tolerance, increments.relative() * of.smallest}));
}

}  // namespace

class KrylovSolver::Products final : public Gmres::Operator {
 public:
  Products(KrylovSolver& solver, double setup_gamma) : solver_(solver), setup_gamma_(setup_gamma) {}

  bool apply(const double* v, double length, double* product) override {
    LevelContext& context = solver_.context_;
    const std::size_t n = context.n();
    if (++solver_.products_ > solver_.last_product_ && solver_.last_product_ > 0) return false;
    if (!solver_.preconditioner_ && !context.problem().mass && !solver_.may_straddle_kink_ &&
        length > 0 && apply_plainly(v, solver_.shift_ / length, product)) {
      return !context.has_fault();
    }
    const Vec direction = solver_.direction_of(v, setup_gamma_);
    if (solver_.preconditioner_)
      length = root_of_sum(context,
                           view(direction, n).cwiseQuotient(view(solver_.units_, n)).squaredNorm());
    const double step = length > 0 ? solver_.shift_ / length : 1;
    const Vec f = solver_.may_straddle_kink_ ? solver_.slope_clear_of_kinks(direction, step)
                                             : solver_.shifted_slope(direction, step);
    const Vec inertia = context.times_mass(direction);
    view(product, n) =
        (view(inertia, n) - solver_.at_.gamma / step * (view(f, n) - view(solver_.at_.f, n)))
            .cwiseQuotient(view(solver_.equation_units_, n));
    return !context.has_fault();
  }

 private:
  // The same in two passes over memory, which decide the time. False if f refuses the state.
  bool apply_plainly(const double* v, double step, double* product) {
    LevelContext& context = solver_.context_;
    const double* units = solver_.units_.data();
    const Vec shifted = context.vector();
    context.kernel().by_pieces([&](Eigen::Index at, Eigen::Index length) {
      const auto piece = [&](const double* whole) {
        return Eigen::ArrayXd::Map(whole + at, length);
      };
      Eigen::ArrayXd::Map(shifted.data() + at, length) =
          piece(solver_.at_.y.data()) + step * (piece(units) * piece(v));
    });
    const LevelContext::NearBase near(context, solver_.at_.y, solver_.at_.f);
    const Vec f = context.slope(solver_.at_.t, shifted);
    if (!context.agree()) context.note(context.last_fault());
    if (context.pending_fault().refused_state()) {
      context.forget_fault();
      return false;
    }
    const double weight = solver_.at_.gamma / step;
    context.kernel().by_pieces([&](Eigen::Index at, Eigen::Index length) {
      const auto piece = [&](const double* whole) {
        return Eigen::ArrayXd::Map(whole + at, length);
      };
      Eigen::ArrayXd::Map(product + at, length) =
          piece(v) - weight * (piece(f.data()) - piece(solver_.at_.f.data())) / piece(units);
    });
    return true;
  }

  KrylovSolver& solver_;
  double setup_gamma_;
};

KrylovSolver::KrylovSolver(LevelContext& context, const LinearSetting& setting)
    : context_(context),
      preconditioner_{setting.solve, setting.user},
      gmres_(std::make_shared<Gmres>(context.n(), context.problem().total_n, context.kernel(),
                                     context.reducer())) {}

// Gives the sums of squares, over all slices, of the sizes of the components in those units, of
// their inverses and of the tightest tolerance; and the count of components without a tolerance.
std::array<double, 4> KrylovSolver::choose_units(const Vec& round_off) {
  const std::size_t n = context_.n();
  const MassMatrix* mass = context_.problem().mass.get();
  Vec rates = at_.f;
  if (mass != nullptr) {
    rates = context_.vector();
    for (std::size_t i = 0; i < n; ++i) rates.data()[i] = at_.f.data()[i] * mass->rough_inverse[i];
  }
  equation_units_ = units_ = context_.vector();
  auto sums = context_.kernel().by_pieces([&](Eigen::Index begin, Eigen::Index length) {
    Quad own[4] = {};
    pass_over<0>(begin, begin + length, [&](auto& of) {
      const Quad size = of.size(at_.y.data());
      const Quad moved = size + std::abs(at_.gamma) * of.size(rates.data());
      // See Linearization::error_scale.
      Quad unit = of.allowed(goal_.scale, size);
      unit = unit < kInfinity ? unit : goal_.scale.rtol * moved;
      Quad tightest = of.allowed(context_.tightest_tolerance, size);
      tightest = tightest < kInfinity ? tightest : context_.tightest_tolerance.rtol * moved;
      const Quad visible =
          round_off ? nonlinear::kVisibleInProducts * of(round_off.data()) : Quad{};
      unit = unit > visible ? unit : visible;
      // With atol = 0, a component at zero has only its motion for a unit.
      const Quad of_motion = goal_.scale.rtol * moved;
      unit = unit > 0 ? unit : of_motion > 1e-100 ? of_motion : 1e-100;
      of.put(units_.data(), of.unpadded(unit, n));
      const Quad inverse = 1 / unit;
      const Quad square = (1 + moved * inverse) * (1 + moved * inverse);
      own[0] += of.unpadded(square, n);
      own[1] += of.unpadded(1 / square, n);
      own[2] += of.unpadded((tightest * inverse) * (tightest * inverse), n);
      own[3] += of.unpadded(
          of.allowed(context_.answer_tolerance, Quad{}) < kInfinity ? 0 : Quad{} + 1, n);
    });
    return std::array{lane_sum(own[0]), lane_sum(own[1]), lane_sum(own[2]), lane_sum(own[3])};
  });
  if (context_.reducer() != nullptr) context_.reducer()->sum(sums);
  return sums;
}

void KrylovSolver::aim(const Linearization& at, const Goal& goal, const Increments& increments) {
  at_ = at;
  goal_ = goal;
  may_straddle_kink_ = increments.may_straddle_kink();
  const auto [squares, inverse_squares, tolerance_squares, unbounded] =
      choose_units(increments.round_off);
  const auto count = static_cast<double>(context_.problem().total_n);
  shift_ = shift_length(increments, {.state = std::sqrt(squares),
                                     .smallest = count / std::sqrt(inverse_squares),
                                     .tolerance = std::sqrt(tolerance_squares)});
  if (unbounded > 0) widen_unbounded_units();
  if (!context_.problem().mass) return;
  double widest = 0;  // of the components, in their atols
  for (std::size_t i = 0; i < context_.n(); ++i) {
    if (goal.scale.of(i, 0) > 0)
      widest = std::max(widest, std::abs(at.y.data()[i]) / goal.scale.of(i, 0));
  }
  // An algebraic component at zero must stand out from the round-off of the largest terms.
  const double visible = std::min(1e4 * increments.precision * widest, 1e-3 / goal.scale.rtol);
  shift_ = std::max(shift_, std::clamp(visible, 1e-4, 1e4) * increments.algebraic_factor);
  weigh_equations();
}

// A component that no tolerance bounds can be no more exact than the others make it. In any finer
// unit, its residual would swamp theirs.
void KrylovSolver::widen_unbounded_units() {
  const Problem& problem = context_.problem();
  const std::size_t n = context_.n();
  const auto is_unbounded = [&](std::size_t i) {
    return std::isinf(context_.answer_tolerance.of(i, 0));
  };
  const Vec direction = context_.vector();
  for (std::size_t i = 0; i < n; ++i)
    direction.data()[i] = is_unbounded(i) ? 0 : units_.data()[i] * (1 + problem.irregular(i));
  const double step = shift_ / std::sqrt(static_cast<double>(problem.total_n));
  const Linearization response = {.f = shifted_slope(direction, step), .gamma = at_.gamma / step};
  if (context_.has_fault()) return;
  view(response.f, n) -= view(at_.f, n);
  for (std::size_t i = 0; i < n; ++i) {
    if (is_unbounded(i)) units_.data()[i] += response.motion(problem, i);
  }
}

// By what an irregular error of one tolerance would leave in each: through M, or else through f.
// Only the algebraic components count there, since it is they that take up such a residual.
void KrylovSolver::weigh_equations() {
  const MassMatrix& mass = *context_.problem().mass;
  const std::size_t n = context_.n();
  const Vec direction = context_.vector();
  for (std::size_t i = 0; i < n; ++i) {
    direction.data()[i] =
        mass.may_be_algebraic(i) ? units_.data()[i] * (1 + context_.problem().irregular(i)) : 0;
  }
  const double step = shift_ / std::sqrt(static_cast<double>(n));
  const Vec sizes = shifted_slope(direction, step);
  view(sizes, n) = (at_.gamma / step * (view(sizes, n) - view(at_.f, n))).cwiseAbs();
  for (std::size_t i = 0; i < n; ++i) {
    if (!mass.may_be_algebraic(i)) sizes.data()[i] = 0;
  }
  // Where M mixes the equations, a sum of them may have no part of it.
  const double share_of_mass = mass.is_diagonal ? 1 : 1e-4;
  for (const auto& [row, column, value] : mass.entries)
    sizes.data()[row] += share_of_mass * std::abs(value) * units_.data()[column];
  // An equation whose response is lost in its round-off must not seem to be met.
  for (std::size_t i = 0; i < n; ++i) {
    const double miss = std::abs(at_.gamma * at_.f.data()[i]);
    if (sizes.data()[i] == 0) sizes.data()[i] = miss > 0 ? kEpsilon * miss : 1;
  }
  equation_units_ = sizes;
}

Vec KrylovSolver::direction_of(const double* v, double setup_gamma) {
  Vec scaled = context_.vector();
  const double* units = (preconditioner_ ? equation_units_ : units_).data();
  context_.kernel().by_pieces([&](Eigen::Index at, Eigen::Index length) {
    Eigen::ArrayXd::Map(scaled.data() + at, length) =
        Eigen::ArrayXd::Map(units + at, length) * Eigen::ArrayXd::Map(v + at, length);
  });
  if (!preconditioner_) return scaled;
  Vec direction = context_.vector();
  context_.call(Callback::linear_solver, at_.t, direction.data(), [&](double time) {
    return preconditioner_.function(time, at_.y.data(), setup_gamma, scaled.data(),
                                    direction.data(), preconditioner_.user);
  });
  return direction;
}

// Any fault is noted on all slices.
Vec KrylovSolver::shifted_slope(const Vec& direction, double step) {
  const LevelContext::NearBase near(context_, at_.y, at_.f);
  const auto slope_along = [&](const Vec& change) {
    Combination sum;
    sum.add(change.data(), step);
    sum.add(at_.y.data(), 1);
    Vec f = context_.slope(at_.t, context_.combine(sum));
    if (!context_.agree()) context_.note(context_.last_fault());
    return f;
  };
  Vec f = slope_along(direction);
  if (!context_.pending_fault().refused_state()) return f;
  // Most domains end at zero. The direction is then the difference of two that only rise.
  context_.forget_fault();
  const std::size_t n = context_.n();
  const Vec part = context_.vector();
  view(part, n) = view(direction, n).cwiseMax(0.0);
  f = slope_along(part);
  view(part, n) -= view(direction, n);
  view(f, n) += view(at_.f, n) - view(slope_along(part), n);
  return f;
}

// A secant across a kink is the slope of neither side, and changes with the direction. So each
// equation is continued from the side on which it bends less.
Vec KrylovSolver::slope_clear_of_kinks(const Vec& direction, double step) {
  const std::size_t n = context_.n();
  const auto here = view(at_.f, n).array();
  const auto side = [&](double own_step) {
    const Vec rise = shifted_slope(direction, own_step);
    const Vec bend = shifted_slope(direction, 2 * own_step);
    view(rise, n).array() -= here;
    view(bend, n) = (view(bend, n).array() - here - 2 * view(rise, n).array()).abs();
    return std::pair{rise, bend};
  };
  const auto [ahead, bend_ahead] = side(step);
  const auto [behind, bend_behind] = side(-step);
  view(ahead, n) = here + (view(bend_behind, n).array() < view(bend_ahead, n).array())
                              .select(-view(behind, n).array(), view(ahead, n).array());
  return ahead;
}

Vec KrylovSolver::solve(const Vec& b, double setup_gamma) {
  const std::size_t n = context_.n();
  std::array largest = context_.kernel().pass<1>(
      [n, b = b.data(), units = equation_units_.data(), scaled = gmres_->right_side()](auto& of) {
        const Quad own = of.unpadded(of(b) / of(units), n);
        of.put(scaled, own);
        of.note(0, own);
      });
  Vec x = context_.vector();
  if (!context_.agree(largest)) {
    context_.note(context_.last_fault());
    view(x, n).setZero();
    return x;
  }
  // The residual is taken to keep its shape. With a mass matrix its size says too little, since
  // another component may take it up.
  const MassMatrix* mass = context_.problem().mass.get();
  const double enough = goal_.residual == 0 || largest[0] == 0 ? goal_.most_left
                        : mass != nullptr ? std::min(goal_.residual / largest[0], Goal{}.most_left)
                                          : goal_.residual / largest[0];
  const double reduction = std::clamp(enough, nonlinear::kLeastReduction, goal_.most_left);
  Products products(*this, setup_gamma);
  const double reached = gmres_->solve(
      products, std::max(reduction / amplification_, nonlinear::kLeastReduction), x.data());
  const double seen = 1 / (nonlinear::kHarmlessMagnification * gmres_->least_stretch());
  const double most =
      mass != nullptr ? nonlinear::kMostAmplificationWithMass : nonlinear::kMostAmplification;
  amplification_ =
      std::clamp(std::max(nonlinear::kAmplificationMemory * amplification_, seen), 1.0, most);
  is_ill_conditioned_ = seen > most;
  converged_ = reached <= std::max(10 * reduction, 1e-3);
  residual_left_ = reached * largest[0];
  return direction_of(x.data(), setup_gamma);
}

}  // namespace ridc
