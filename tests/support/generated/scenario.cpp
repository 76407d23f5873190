#include "support/generated/scenario.hpp"

#include <sstream>

namespace support {
namespace {

constexpr std::array<Method, 6> kMainMethods = {
    {{"Bdf", RIDC_BDF, RIDC_BDF, 0},
     {"Radau", RIDC_RADAU, RIDC_RADAU, 0},
     {"Auto", RIDC_AUTO, RIDC_AUTO, 0},
     {"Default", RIDC_ADAMS, RIDC_ADAMS, 0},
     {"Dop853", RIDC_DOP853, RIDC_DOP853, 0},
     {"Rosenbrock", RIDC_ROSENBROCK, RIDC_ROSENBROCK, 0}}};

bool runs_long(const Model& model) { return model.slides || model.period > 0; }

// The numbers go in blocks, so that a new one leaves the scenarios that tests name as they are.
enum class Block { general, rosenbrock, large };

int general_scenarios(const Model& model) { return runs_long(model) ? 16 : 64; }

Block block_of(const Model& model, int number) {
  const int general = general_scenarios(model);
  return number < general                 ? Block::general
         : number < general + general / 4 ? Block::rosenbrock
                                          : Block::large;
}

Method draw_method(const Model& model, Block block, Draw& draw) {
  if (block == Block::general && !runs_long(model) && !model.ends_algebraic && draw.one_in(10)) {
    std::vector<Method> others = methods_on_trial();
    std::erase_if(others, [&](const Method& method) {
      return is_main(method) || (model.stiff && !solves_stiff(method));
    });
    return others[draw.below(others.size())];
  }
  Method method = kMainMethods.at(block == Block::rosenbrock ? 5
                                  : block == Block::large
                                      ? draw.among({0, 0, 1, model.ends_algebraic ? 0 : 2, 5})
                                  : model.ends_algebraic ? draw.below(2)
                                  : model.stiff          ? draw.among({0, 0, 1, 1, 2})
                                                         : draw.among({0, 1, 2, 3, 3, 3, 4}));
  method.cores = draw.among({0, 0, 1, 1, 2, 3, 4, 6, 8});
  return method;
}

double draw_rtol(const Model& model, const Scenario& scenario, Draw& draw) {
  // An orbit's phase drifts with the square of the time, and should still mean something.
  const double periods = model.period > 0 ? model.span / model.period : 1;
  double loosest = std::min(1e-2, 0.05 / (periods * periods));
  double tightest = 1e-11;
  // The first two only bound the cost.
  if (model.slides) tightest = 1e-9;
  if (periods > 100) tightest = solves_stiff(scenario.method) ? 1e-8 : 1e-9;
  if (scenario.calls == Scenario::Calls::to_tolerance) tightest = 1e-8;
  // There it bounds the phase itself, and a tighter one is out of reach.
  if (scenario.calls == Scenario::Calls::to_tolerance && model.period > 0) {
    loosest = 1e-4;
    tightest = 1e-6;
  }
  if (!is_main(scenario.method)) tightest = 1e-7;
  if (scenario.single_precision) tightest = 1e-4;
  const int first = static_cast<int>(std::ceil(-std::log10(loosest) - 1e-9));
  const int last = static_cast<int>(std::round(-std::log10(tightest)));
  return std::pow(10, -(first + draw.below(last - first + 1)));
}

void draw_form(const Model& model, Scenario& scenario, Draw& draw) {
  using enum Scenario::Form;
  const bool takes_mass = is_main(scenario.method) && solves_stiff(scenario.method);
  if (takes_mass && !model.ends_algebraic && draw.below(5) < (model.conserved.empty() ? 2 : 3)) {
    scenario.form = draw.among({mass, mass, copy, slope, complement, exponential, diode});
    // A stiff or a sliding slope is no function of the state that a tolerance could hold.
    if (scenario.form == slope && (model.stiff || model.slides)) scenario.form = copy;
    if (!model.conserved.empty() && !draw.one_in(3)) scenario.form = conservation;
  }
  scenario.poor_guess = (scenario.form > mass || model.ends_algebraic) && draw.one_in(2);
}

void draw_linear_solver(Scenario& scenario, Block block, Draw& draw) {
  using enum Scenario::Linear;
  using enum Scenario::Jacobian;
  if (block == Block::large) {
    scenario.linear = unstated;
    scenario.bystanders = draw.among({12, 70, 70});
    scenario.parallel_jacobian = draw.one_in(3);
    return;
  }
  scenario.linear = draw.among({dense, dense, band, sparse, krylov, preconditioned, user});
  if (scenario.linear == krylov) return;
  const bool has_matrix = scenario.linear <= sparse;
  if (!has_matrix || draw.one_in(2)) {
    scenario.jacobian = draw.among({exact, exact, exact, exact, exact, rough, rough, wrong});
  }
  scenario.narrow_pattern = has_matrix && scenario.linear != dense && draw.one_in(6);
}

// Several times what the hardest of the problems take. It bounds the cost of a run that stalls.
std::int64_t step_limit(const Model& model, const Scenario& scenario) {
  if (!is_main(scenario.method) && scenario.method.predictor != RIDC_BDF) return 300000;
  if (model.period > 0) return 50000 + static_cast<std::int64_t>(5000 * model.span / model.period);
  return model.slides ? 20000 : 50000;
}

template <class Choice>
const char* name_of(Choice choice, std::initializer_list<const char*> names) {
  return names.begin()[static_cast<int>(choice)];
}

}  // namespace

std::vector<Method> methods_on_trial() {
  std::vector<Method> methods = all_methods_and_many_cores();
  methods.push_back({"Stepper", RIDC_STEPPER, RIDC_STEPPER, 4});
  for (const auto& [name, cores] : {std::pair{"OneCore", 1},
                                    {"ThreeCores", 3},
                                    {"FourCores", 4},
                                    {"SixCores", 6},
                                    {"TwelveCores", 12}})
    methods.push_back(on_cores(name, cores));
  methods.push_back({"AutoOnOneCore", RIDC_AUTO, RIDC_AUTO, 2, RIDC_SHARED_GRID, -1, 1});
  return methods;
}

bool solves_stiff(const Method& method) {
  return method.implicit() && method.predictor != RIDC_STEPPER;
}

bool is_main(const Method& method) {
  return method.cores > 0 || std::ranges::any_of(kMainMethods, [&](const Method& other) {
           return std::string_view(method.name) == other.name;
         });
}

Scenario draw_scenario(const GeneratedProblem& problem, int number) {
  using enum Scenario::Calls;
  const Model& model = problem.model();
  Draw draw(problem.key * 1009 + number);
  const Block block = block_of(model, number);
  Scenario scenario{.method = draw_method(model, block, draw)};
  scenario.details = draw.below(1 << 30);
  scenario.global_error = draw.one_in(2);
  draw_form(model, scenario, draw);
  if (solves_stiff(scenario.method)) draw_linear_solver(scenario, block, draw);
  scenario.nonnegative = model.nonnegative && draw.one_in(3);
  if (!model.switches.empty() && draw.one_in(3)) {
    scenario.break_points =
        draw.among({Scenario::BreakPoints::exact, Scenario::BreakPoints::one_ulp_off});
  }
  scenario.step_limit = step_limit(model, scenario);

  // That call takes one atol for all components, and has one output.
  const bool has_one_unit = std::ranges::count(problem.units, 1) == problem.n();
  if (has_one_unit && is_main(scenario.method) && scenario.form == Scenario::Form::ode &&
      draw.one_in(model.period > 0 || model.grows_below_atol ? 5 : 20)) {
    scenario.calls = to_tolerance;
    scenario.global_error = true;
  } else {
    scenario.calls = draw.among({one, one, one_each, one_each_with_stop_time});
    scenario.output_stride = draw.among({0, 0, 0, 20, 20, 1});
    scenario.tolerance_vectors = draw.one_in(4);
    scenario.uncontrolled_component = draw.one_in(12);
    scenario.single_precision = model.period == 0 && draw.one_in(16);
    if (draw.one_in(6)) {
      scenario.fault = draw.among({-1, -1, 1});
      scenario.faulty_call = static_cast<int>(draw.log_uniform(2, 1000));
    }
    if (!model.only_at_end && model.period == 0 && !model.grows_below_atol && draw.one_in(4)) {
      using enum Scenario::Events;
      // A consistent start may move the state by more than lies between a pair.
      const bool is_algebraic = scenario.form > Scenario::Form::mass || model.ends_algebraic;
      scenario.events = draw.among({logged, restarts, is_algebraic ? restarts : close_pairs});
    }
  }
  scenario.rtol = draw_rtol(model, scenario, draw);
  // The round-off of a stiff or a coarse slope would swamp the algebraic equation.
  scenario.hides_algebraic = scenario.form > Scenario::Form::conservation && !model.stiff &&
                             !scenario.single_precision && draw.one_in(3);
  return scenario;
}

int scenario_count(const GeneratedProblem& problem) {
  return 3 * general_scenarios(problem.model()) / 2;
}

Scenario draw_scenario_with_jumps(const GeneratedProblem& problem, int number) {
  Scenario scenario = draw_scenario(problem, number);
  Draw draw(problem.key * 2003 + number);
  const Model& model = problem.model();
  const bool takes_events = !model.only_at_end && model.period == 0 && !model.grows_below_atol;
  if (takes_events && draw.one_in(2)) scenario.events = Scenario::Events::actions;
  scenario.checkpoints = draw.one_in(2);
  if (!scenario.checkpoints || draw.one_in(2)) scenario.impulses = draw.among({1, 3, 30});
  // An algebraic component could jump from a gap across its level.
  scenario.event_gaps =
      scenario.form == Scenario::Form::ode && !model.ends_algebraic && draw.one_in(3);
  return scenario;
}

Scenario draw_scenario_with_members(const GeneratedProblem& problem, int number) {
  Draw draw(problem.key * 3001 + number);
  Scenario scenario = (draw.one_in(2) ? draw_scenario : draw_scenario_with_jumps)(problem, number);
  scenario.batched = !draw.one_in(3);
  if (scenario.calls == Scenario::Calls::to_tolerance || !is_main(scenario.method) ||
      (scenario.batched && draw.one_in(3)))
    return scenario;
  scenario.members = draw.among({1, 3, 4});
  scenario.calls = Scenario::Calls::one;
  scenario.fault = 0;
  scenario.method.cores = 1;
  return scenario;
}

Scenario draw_scenario_with_derivatives(const GeneratedProblem& problem, int number) {
  using enum Scenario::Derivative;
  Draw draw(problem.key * 4001 + number);
  Scenario scenario = draw.among(
      {draw_scenario, draw_scenario_with_jumps, draw_scenario_with_members})(problem, number);
  if (scenario.method.predictor == RIDC_STEPPER) return scenario;
  const bool has_mass = scenario.form != Scenario::Form::ode || problem.model().ends_algebraic;
  scenario.derivative = has_mass || draw.one_in(2) ? sensitivities : adjoint;
  // Both of these would begin the derivative anew.
  if (scenario.derivative == adjoint) scenario.checkpoints = false;
  if (scenario.events == Scenario::Events::restarts ||
      scenario.events == Scenario::Events::close_pairs)
    scenario.events = Scenario::Events::logged;
  return scenario;
}

std::string Scenario::describe() const {
  std::ostringstream out;
  out << (is_main(method) ? "" : "other:") << method.name << " cores=" << method.cores
      << " rtol=" << rtol;
  if (solves_stiff(method)) {
    out << " implicit form="
        << name_of(form, {"ode", "mass", "conservation", "copy", "slope", "complement",
                          "exponential", "diode"})
        << " linear="
        << name_of(linear,
                   {"dense", "band", "sparse", "krylov", "preconditioned", "user", "unstated"})
        << " jacobian=" << name_of(jacobian, {"differences", "exact", "rough", "wrong"});
  } else {
    out << " explicit";
  }
  for (const auto& [holds, word] : {std::pair{poor_guess, " poor-guess"},
                                    {hides_algebraic, " hidden-algebraic"},
                                    {narrow_pattern, " narrow-pattern"},
                                    {parallel_jacobian, " parallel-jacobian"},
                                    {tolerance_vectors, " vectors"},
                                    {uncontrolled_component, " infinite-atol"},
                                    {checkpoints, " checkpoints"},
                                    {batched, " batched"},
                                    {event_gaps, " event-gaps"},
                                    {nonnegative, " nonnegative"},
                                    {single_precision, " float"},
                                    {global_error, " global-error"}}) {
    if (holds) out << word;
  }
  out << name_of(events, {"", " events=logged", " events=restarts", " events=close-pairs",
                          " events=actions"})
      << name_of(derivative, {"", " sensitivities", " adjoint"})
      << name_of(break_points, {"", " breaks=exact", " breaks=ulp-off"});
  if (bystanders > 0) out << " bystanders=" << bystanders;
  if (members > 0) out << " members=" << members;
  if (impulses > 0) out << " impulses=" << impulses;
  if (fault != 0) out << " fault=" << fault << "@" << faulty_call;
  out << " calls=" << name_of(calls, {"one", "each", "each-with-stop", "to-tolerance"})
      << " outputs="
      << (output_stride == 0   ? "few"
          : output_stride == 1 ? "many"
                               : "some");
  return out.str();
}

}  // namespace support
