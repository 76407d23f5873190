#include "nonlinear/consistent_start.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

using Progress = ConvergenceTest::Verdict;

constexpr double kStartAccuracy = 1e-3;  // in tolerances
// Down the side of an exponential, an iteration gains one e-fold of at most this many.
constexpr int kMostDampedIterations = 750;
constexpr int kMostDampedSteps = 40;
constexpr int kMostWidenings = 8;
// In iterations. By then secants have made up for what they can, and the rest is age.
constexpr int kLifeOfRoughJacobian = 12;
// The largest update, over that accuracy, at which it may have reached the round-off of f. The
// first step's estimate must be able to bear it.
constexpr double kNoise =
    0.5 * ResidualScale::kMarginOfEstimates / ResidualScale::kMarginOfIterations;

// An equation may have a root below zero too. So for this many iterations, a non-negative component
// goes only most of the way there.
constexpr int kIterationsAboveZero = 16;
constexpr double kShareOfWayToZero = 0.99;

double share_above_zero(const Problem& problem, const Iterate& from) {
  double share = 1;
  for (const std::size_t i : problem.nonnegative) {
    const double room = kShareOfWayToZero * from.y.data()[i];
    if (room > 0 && from.change.data()[i] < -room)
      share = std::min(share, room / -from.change.data()[i]);
  }
  return share;
}

}  // namespace

ConsistentStart::ConsistentStart(LevelContext& context, const LinearSetting& linear)
    : context_(context), matrix_(context, linear, {}), test_(context, matrix_.scale) {}

OwnedTolerance ConsistentStart::scale() const {
  return matrix_.scale.attainable(iteration_scale(context_.tightest_tolerance, kStartAccuracy));
}

OwnedTolerance ConsistentStart::tolerance() const {
  return matrix_.scale.bounded(context_.tightest_tolerance, 0);
}

double ConsistentStart::size(const Iterate& at, const Vec& sizes) {
  Combination sum;
  sum.add(at.change.data(), 0, 1);
  const double own = context_.error(sum, sizes, scale());
  return matrix_.linear.converged() ? own : kInfinity;
}

// Finds the iterate's change, with the matrix that the policy asks for. False if there is none.
bool ConsistentStart::solve(ImplicitEquation& equation, Iterate& at) {
  LinearSolver& linear = matrix_.linear;
  int tries_left = kMostWidenings;
  do {
    matrix_.reconsider_solver(at);
    const auto action = matrix_.policy.plan(equation.gamma);
    if (action != JacobianPolicy::Action::keep) matrix_.set_up(at, action, false);
    const OwnedTolerance units = tolerance();
    linear.aim(at, {units});
    equation.solve(at);
    if (std::isfinite(size(at, at.y))) {
      linear.increments.algebraic_factor = 1;
      return true;
    }
    matrix_.policy.discard();
  } while ((!context_.last_fault() || context_.last_fault().status == RIDC_ERR_SINGULAR) &&
           tries_left-- > 0 && matrix_.widens_increments());
  linear.increments.algebraic_factor = 1;
  return false;
}

// The first iterate along the change whose own change is smaller, by the same matrix and weights.
std::optional<Iterate> ConsistentStart::damped_step(ImplicitEquation& equation,
                                                    const Iterate& from) {
  const Vec sizes = context_.vector();
  for (std::size_t i = 0; i < context_.n(); ++i)
    sizes.data()[i] = std::abs(from.y.data()[i]) + std::abs(from.change.data()[i]);
  const double length = size(from, sizes);
  const auto is_better = [&](Iterate& next) {
    next.change = equation.change_for(from, next.residual);
    return size(next, sizes) < length;
  };
  if (matrix_.policy.gains_from_secants()) {
    Combination sum;
    sum.add(from.change.data(), 1);
    sum.add(from.y.data(), 1);
    Vec u = context_.combine(sum);
    matrix_.anderson.improve({&from.y, 1}, {&u, 1}, sizes, scale());
    if (Iterate next = equation.evaluate(u); is_better(next)) return next;
  }
  for (int tries = 0; tries < kMostDampedSteps; ++tries) {
    if (Iterate next = equation.along(from, std::pow(0.25, tries)); is_better(next)) return next;
    if (!matrix_.policy.is_fresh() || size(from, from.y) * std::pow(0.25, tries) < 1) break;
  }
  return std::nullopt;
}

bool ConsistentStart::is_confirmed(ImplicitEquation& equation, const Iterate& at) {
  const Vec open = test_.open_residuals(at, at.residual);
  return !open || test_.cancels(at, open, equation.change_for(at, open));
}

// The start may be far off, so this is Newton's own iteration, damped.
bool ConsistentStart::euler_step(double t, double h, const Vec& from, Vec& u) {
  JacobianPolicy& policy = matrix_.policy;
  ImplicitEquation equation(context_, matrix_.linear, t, h, from);
  Iterate at = equation.evaluate(u);
  matrix_.anderson.restart();
  int leaps_left = 2;
  for (int iteration = 0; iteration < kMostDampedIterations; ++iteration) {
    policy.note_equation();
    if (matrix_.linear.is_krylov()) policy.discard();
    if (!solve(equation, at)) return false;
    u = at.y;
    const double share = share_above_zero(context_.problem(), at);
    if (share < 1 && iteration < kIterationsAboveZero && size(at, at.y) > 1) {
      at = equation.along(at, share);
      policy.discard();
      continue;
    }
    test_.begin({.accuracy = kStartAccuracy,
                 .most_iterations = kMostDampedIterations,
                 .noise = kNoise,
                 .least_rate = 0.5,
                 .amplification = policy.amplification()});
    test_.assume_rate(ConvergenceTest::kUnknownRate);
    std::optional<Iterate> next = damped_step(equation, at);
    // A poor guess must not widen the tolerance of the root.
    const Iterate& newest = next ? *next : at;
    test_.judge(size(at, newest.y));
    const Progress progress = test_.judge(size(newest, newest.y));
    if (next) {
      at = std::move(*next);
      u = at.y;
    }
    const bool seems_done =
        progress == Progress::close || (progress == Progress::stalls && policy.is_fresh());
    const bool is_slow = !next || test_.ratio() > 0.5;
    if (seems_done ? is_confirmed(equation, at) : is_slow && test_.is_met(at, at.residual))
      return true;
    if (!next && policy.is_fresh()) {
      // No share of an update shrinks the next if a switch of f lies in the way.
      if (leaps_left-- == 0) break;
      at = equation.along(at, 1);
      policy.doubt();
    }
    const bool may_have_aged = !policy.is_rough() || (iteration + 1) % kLifeOfRoughJacobian == 0;
    if (!next || seems_done || (test_.ratio() > kSoundRate && may_have_aged)) policy.discard();
  }
  policy.discard();
  matrix_.linear.note_failure();
  return false;
}

bool ConsistentStart::keeps_differential_part(const Vec& from, const Vec& to, double share) {
  const Vec change =
      context_.times_mass(context_.combine(Combination::difference(to.data(), from.data())));
  const Vec allowed =
      matrix_.scale.through_mass(to, iteration_scale(context_.tightest_tolerance, share));
  return std::equal(change.data(), change.data() + context_.n(), allowed.data(),
                    [](double own, double most) { return std::abs(own) <= most; });
}

// A purely algebraic equation, if one is not met or says nothing of y, and else the one that would
// move y fastest.
std::int64_t ConsistentStart::worst_equation(double t, const Vec& y) {
  const Vec f = context_.slope(t, y);
  matrix_.scale.measure({t, y, f, 1}, matrix_.linear.increments);
  const Vec round_off = matrix_.scale.negligible(y, {}, 1);
  const Vec allowed = matrix_.scale.through_mass(y, context_.tightest_tolerance);
  const Vec shifted = context_.vector();
  for (std::size_t i = 0; i < context_.n(); ++i) {
    const double own = y.data()[i];
    shifted.data()[i] =
        own + 1e-3 * (1 + context_.problem().irregular(i)) * (own != 0 ? own : 1e-3);
  }
  const Vec beside = context_.slope(t, shifted);
  const bool knows_beside = context_.agree();
  std::pair<bool, double> worst;
  std::int64_t equation = 0;
  for (std::int64_t i = 0; i < static_cast<std::int64_t>(context_.n()); ++i) {
    const double miss = std::abs(f.data()[i]);
    const bool is_algebraic = context_.problem().mass->row_sums[i] == 0;
    const bool is_empty = knows_beside && miss == 0 && beside.data()[i] == 0;
    if (is_algebraic && !is_empty && miss <= 1e3 * round_off.data()[i]) continue;
    const std::pair own = {is_algebraic, is_algebraic ? miss : miss / allowed.data()[i]};
    if (own > worst) {
      worst = own;
      equation = i;
    }
  }
  return equation;
}

// A correction has the round-off of the guess, which may be far larger than the root. So it is
// repeated until it changes nothing.
void ConsistentStart::correct(double t, double span, Vec& y, Vec& slope) {
  constexpr int kMostPasses = 4;
  constexpr double kSmallChange = 100;  // in tolerances
  constexpr double kShortening = 0.01;  // since each also leaves the error of its parabola
  const double first = std::copysign(std::min(1e-6 * std::abs(span), 1e3), span);
  Vec root = y;  // which a failure leaves as it was given
  for (int pass = 0; pass < kMostPasses; ++pass) {
    const Vec guess = root;
    correct_once(t, first * std::pow(kShortening, pass), root, slope);
    if (context_.distance(root, guess, context_.tightest_tolerance) <= kSmallChange) break;
  }
  if (context_.distance(root, y, tolerance()) > 0) settle(t, first, y, root);
  keep_traces(t, y, root, slope);
  y = root;
}

// No test sees what the steps do to a component below its atol, yet it may be a seed of growth.
void ConsistentStart::keep_traces(double t, const Vec& given, const Vec& y, const Vec& slope) {
  const MassMatrix& mass = *context_.problem().mass;
  const auto is_trace = [&](std::size_t i) {
    const double size = std::abs(given.data()[i]);
    return mass.is_diagonal && mass.row_sums[i] > 0 && size > 0 &&
           size <= context_.answer_tolerance.of(i, 0);
  };
  bool has_any = false;
  for (std::size_t i = 0; i < context_.n(); ++i) {
    if (!is_trace(i)) continue;
    has_any = true;
    y.data()[i] = given.data()[i];
  }
  if (context_.largest_of_all(has_any ? 1 : 0) == 0) return;
  const Vec own = context_.rough_slope(t, y);
  if (!context_.agree()) throw LevelFailure(context_.last_fault());
  for (std::size_t i = 0; i < context_.n(); ++i) {
    if (is_trace(i)) slope.data()[i] = own.data()[i];
  }
}

// The parabola only nears the algebraic equations: it has the round-off of its steps, and lies on
// the far side of any jump of f that they have passed. A step too short to move anything else meets
// them where the run begins. Where M mixes the equations, such a step would see none of them.
void ConsistentStart::settle(double t, double longest, const Vec& given, Vec& root) {
  constexpr double kMotion = 1e-9;  // in tolerances
  if (!context_.problem().mass->is_diagonal) return;
  const LevelContext::Borrowed borrowed(context_);
  Vec u = root;
  // If it has moved too far, its algebraic components have shown a steeper slope.
  for (int tries = 0; tries < 2; ++tries) {
    const Vec slope = context_.rough_slope(t, u);
    Combination sum;
    sum.add(slope.data(), 0, longest);
    const double motion = context_.error(sum, root, context_.tightest_tolerance);
    const double h = longest * kMotion / std::max(motion, kMotion);
    matrix_.policy.discard();
    if (h == 0 || !euler_step(t + std::copysign(2 * smallest_step(t), h), h, given, u)) return;
    if (keeps_differential_part(given, u, 0.01)) return void(root = u);
  }
}

// Where M mixes the equations, a guess far up an exponential leaves nothing of it in the matrix. So
// all of the guess that M y does not hold is dropped.
bool ConsistentStart::succeeds_without_guess(double t, double first, Vec& y, Vec& slope) {
  const MassMatrix& mass = *context_.problem().mass;
  if (mass.is_diagonal) return false;
  Vec shortest = context_.vector();
  std::copy_n(y.data(), context_.n(), shortest.data());
  mass.shorten(shortest.data());
  matrix_.restart(Resumption::cold);
  Vec unused;
  if (!keeps_differential_part(y, shortest, 0.01) ||
      !extrapolates_back(t, first, shortest, slope, unused))
    return false;
  y = shortest;
  return true;
}

// Far from the root, the usual differences are lost in the round-off of an f in single precision,
// and f bends too much for a rehearsal to tell.
void ConsistentStart::correct_once(double t, double first, Vec& y, Vec& slope) {
  Vec closest = y;
  matrix_.restart(Resumption::cold);
  if (extrapolates_back(t, first, y, slope, closest)) return;
  if (matrix_.linear.takes_differences() && !context_.last_fault().must_stop()) {
    matrix_.restart(Resumption::cold);
    matrix_.linear.increments.precision = std::numeric_limits<float>::epsilon();
    if (Vec unused; extrapolates_back(t, first, y, slope, unused)) return;
  }
  if (!context_.last_fault().must_stop() && succeeds_without_guess(t, first, y, slope)) return;
  throw LevelFailure({.status = RIDC_ERR_INCONSISTENT,
                      .level = -1,
                      .callback = matrix_.culprit(),
                      .component = worst_equation(t, closest),
                      .t = t});
}

// A backward Euler step takes a jump of f anywhere inside it for one at its start, and so would the
// run's first step with that slope. False if that would show.
bool ConsistentStart::is_own_slope(const Point& at, const Vec& slope, double h) {
  const LevelContext::Borrowed borrowed(context_);
  const Vec f = context_.slope(at.t, at.y);
  if (!context_.agree()) return true;
  const Vec inertia = context_.times_mass(slope);
  const Vec allowed = matrix_.scale.negligible(at.y, context_.tightest_tolerance, h);
  for (std::size_t i = 0; i < context_.n(); ++i) {
    const double miss = std::abs(h * (f.data()[i] - inertia.data()[i]));
    if (context_.problem().mass->row_sums[i] > 0 && miss > allowed.data()[i] &&
        miss > 0.01 * std::abs(h * inertia.data()[i]))
      return false;
  }
  return true;
}

// Three steps, and the parabola through them back to the start. A transient may need them shorter
// than t can tell, and f then gets the start's time.
bool ConsistentStart::extrapolates_back(double t, double first, Vec& y, Vec& slope, Vec& closest) {
  constexpr int kMostTries = 24;
  constexpr int kMostFailures = 8;
  const double resolved = 2 * smallest_step(t);
  double length = std::max(std::abs(first), resolved);
  Vec first_step;  // the end of the shortest that has kept M y
  Vec found;       // by the last parabola that held
  bool has_grown = false;
  for (int tries = 0, failures = 0; tries < kMostTries && failures < kMostFailures; ++tries) {
    const double advance = length < resolved ? 0 : (t + std::copysign(length, first)) - t;
    const double h = advance == 0 ? std::copysign(length, first) : advance;
    std::array<Vec, 4> states = {y};
    int steps = 0;
    for (; steps < 3; ++steps) {
      states[steps + 1] = states[steps];
      if (!euler_step(t + (steps + 1) * advance, h, states[steps], states[steps + 1])) break;
    }
    if (steps == 0) closest = states[1];
    if (steps > 0 && keeps_differential_part(y, states[1], 0.01)) first_step = states[1];
    double shrinking = 1e-4;
    if (steps == 3) {
      Combination sum;
      sum.add(states[1].data(), 3, 1);
      sum.add(states[3].data(), 1, 1);
      sum.relative_to(states[2].data());
      const Vec start = context_.vector();
      const OwnedTolerance tolerance =
          matrix_.scale.attainable(context_.tightest_tolerance, ResidualScale::kMarginOfEstimates);
      const double bend = context_.errors(sum, start.data(), 1, y, tolerance)[0];
      if (bend <= 0.1 && keeps_differential_part(y, start, 0.01)) {
        Combination derivative;
        derivative.add(states[1].data(), -2.5 / h);
        derivative.add(states[3].data(), -1.5 / h);
        derivative.subtract_from_all(states[2].data());
        slope = context_.combine(derivative);
        const OwnedTolerance of_all =
            matrix_.scale.bounded(context_.tightest_tolerance, ResidualScale::kMarginOfEstimates);
        found = context_.distance(start, y, of_all) > 0.03 ? start : y;
        if (length <= resolved || is_own_slope({t + std::copysign(resolved, h), found}, slope, h))
          break;
      }
      shrinking = std::clamp(1 / std::sqrt(bend + 1), 1e-6, 1e-2);
    } else {
      ++failures;
      // Just beyond a switch of f, the usual differences reach across it.
      matrix_.linear.increments.is_fine = true;
    }
    // Beside M, so short a step may leave nothing of the algebraic equations.
    has_grown = context_.last_fault().status == RIDC_ERR_SINGULAR && (tries == 0 || has_grown);
    const double least = length > resolved ? resolved : smallest_step(0);
    length = has_grown ? 1e3 * length : std::max(shrinking * length, least);
  }
  if (found) {
    y = found;
    return true;
  }
  if (!first_step) return false;
  y = first_step;
  slope = context_.rough_slope(t, y);
  return context_.agree();
}

// At index 1, what a disturbance of f does to the state is bounded however short the step. At index
// 2 it must be differentiated, and so grows as the step shrinks.
bool ConsistentStart::has_high_index(const Point& here, double h) {
  constexpr double kShortening = 30;
  const LevelContext::Borrowed borrowed(context_);
  matrix_.restart(Resumption::cold);
  Linearization at = {here.t, here.y, context_.slope(here.t, here.y), h};
  matrix_.scale.find_uncontrolled(here.y, matrix_.linear);
  const Vec disturbance = context_.vector();
  std::array<Vec, 2> effects;  // the last two
  double last = 0;
  for (int tries = 0; tries < 3; ++tries, at.gamma /= kShortening) {
    for (std::size_t i = 0; i < context_.n(); ++i)
      disturbance.data()[i] = at.gamma * (1 + context_.problem().irregular(i));
    matrix_.linear.set_up(at, tries == 0);
    const OwnedTolerance units = tolerance();
    matrix_.linear.aim(at, {units});
    Iterate effect = {at};
    effect.change = matrix_.linear.solve(at.t, at.y, at.gamma, disturbance);
    const double own = size(effect, at.y);
    if (!(std::isfinite(own) && own > kShortening / 2 * std::exchange(last, own))) return false;
    effects = {effects[1], effect.change};
  }
  // A hidden constraint, such as a circuit's floating node, may be harmless to the steps.
  const Vec is_determined = context_.vector();
  for (std::size_t i = 0; i < context_.n(); ++i) {
    const bool grows = std::abs(effects[1].data()[i]) > 2 * std::abs(effects[0].data()[i]);
    is_determined.data()[i] = grows ? 0 : 1;
  }
  at.gamma = h;
  return !bends(at, is_determined);
}

// By two linearly implicit Euler steps, which need no iteration to converge.
bool ConsistentStart::bends(const Linearization& at, const Vec& weights) {
  constexpr double kTellingBend = 0.1;  // in tolerances
  // At a finer one, a smooth solution would bend on steps far shorter than it needs.
  constexpr double kFinestRtol = 1e-7;
  matrix_.linear.set_up(at, false);
  const OwnedTolerance units = tolerance();
  matrix_.linear.aim(at, {units});
  const auto change_from = [&](const Vec& y, int step) {
    ImplicitEquation equation(context_, matrix_.linear, at.t + step * at.gamma, at.gamma, y);
    Iterate from = equation.evaluate(y);
    equation.solve(from);
    return from.change;
  };
  const Vec first = change_from(at.y, 1);
  Combination middle;
  middle.add(first.data(), 1);
  middle.add(at.y.data(), 1);
  const Vec bend = change_from(context_.combine(middle), 2);
  for (std::size_t i = 0; i < context_.n(); ++i)
    bend.data()[i] = weights.data()[i] * (bend.data()[i] - first.data()[i]);
  Tolerance scale = context_.answer_tolerance;
  scale.rtol = std::max(scale.rtol, kFinestRtol);
  Combination sum;
  sum.add(bend.data(), 0, 1);
  const double own = context_.error(sum, at.y, scale);
  return std::isfinite(own) && own > kTellingBend;
}

std::optional<ConsistentStart::Point> ConsistentStart::past_jump(const Point& here, double h,
                                                                 double reach) {
  const LevelContext::Borrowed borrowed(context_);
  matrix_.restart(Resumption::cold);
  const Vec slope = context_.rough_slope(here.t, here.y);
  // Out of rest, t places a jump no better than this, whatever the tolerance.
  const double unresolved = 16 * smallest_step(here.t);
  for (; std::abs(h) <= reach; h *= 8) {
    // So short a step is within the accuracy before it has moved, and would cross no switch.
    Combination guess;
    guess.add(slope.data(), h);
    guess.add(here.y.data(), 1);
    Point past = {here.t + h, context_.combine(guess)};
    const bool is_at_rest = std::abs(h) <= unresolved && keeps_differential_part(here.y, past.y, 1);
    matrix_.policy.discard();
    if (!euler_step(past.t, past.t - here.t, here.y, past.y)) continue;
    if (!is_at_rest && !keeps_differential_part(here.y, past.y, 1)) break;
    if (context_.distance(past.y, here.y, matrix_.scale.attainable(context_.tightest_tolerance)) >
        2)
      return past;
  }
  return std::nullopt;
}

}  // namespace ridc
