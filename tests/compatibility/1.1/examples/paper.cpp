// Repeats the paper's experiments, and writes their tables (.md) and data (.csv) to this folder.
#include "support/paper.hpp"

#include <cmath>
#include <fstream>
#include <iomanip>
#include <iostream>

namespace {

using namespace support;

std::ostream& operator<<(std::ostream& out, const paper::Figures& figures) {
  return out << std::scientific << std::setprecision(2) << figures.error << std::defaultfloat
             << " | " << figures.accepted << " | " << figures.rejected << " |";
}

std::ofstream table(const std::string& name, const char* first_columns, int count) {
  std::ofstream out(name + ".md");
  out << first_columns
      << " paper: error | accepted | rejected | ours: error | accepted | rejected |\n|";
  for (int column = 0; column < count + 6; ++column) out << " --- |";
  out << "\n";
  return out;
}

const char* predictor_name(int predictor) {
  constexpr std::array kNames = {"Adams", "step doubling", "Heun-Euler", "Bogacki-Shampine",
                                 "Fehlberg"};
  return kNames.at(predictor);
}

// Solves, and adds every step to steps.csv. Returns the predictor's smallest accepted step.
double solve_traced(Handle& handle, double t_end, const std::string& run) {
  static std::ofstream out("steps.csv");
  double smallest = t_end;
  auto trace = [&](int level, double t, double h, int accepted, double, const double* y) {
    out << run << "," << level << "," << t << "," << h << "," << accepted << "," << y[0] << ","
        << y[1] << "\n";
    if (level == 0 && accepted != 0 && t < t_end) smallest = std::min(smallest, h);
  };
  set_trace(handle, trace);
  handle.solve(t_end);
  ridc_set_trace(handle, nullptr, nullptr);
  return smallest;
}

void convergence() {
  std::ofstream out("convergence.csv");
  for (const Problem& problem : {auzinger(), lorenz()}) {
    const State exact = reference(problem);
    for (const double omega : {1, 2, 4, 100}) {
      for (int steps = 200; steps <= 12800; steps *= 2) {
        const auto grid = paper::random_grid(steps, problem.t_end, omega, 1);
        int level = 0;
        for (const double error : paper::level_errors(problem, exact, 6, grid)) {
          out << problem.name << "," << omega << "," << level++ << "," << problem.t_end / steps
              << "," << error << "\n";
        }
      }
    }
  }
}

void orbit_table() {
  const Problem problem = orbit();
  std::ofstream out = table("orbit_table", "| estimate | rtol |", 2);
  for (const paper::OrbitRow& row : paper::orbit_rows()) {
    Handle handle(problem);
    paper::set_up_orbit(handle, row.predictor, row.digits, 100);
    handle.solve(problem.t_end);
    paper::Figures ours = paper::figures(handle, 3, problem.y0);
    ours.rejected = handle.count(RIDC_REJECTED_STEPS, 0);
    out << "| " << predictor_name(row.predictor) << " | 10^-" << row.digits << " | "
        << row.published << " " << ours << "\n";
  }
}

void orbit_steps() {
  const Problem problem = orbit();
  for (const int predictor : {RIDC_EULER, RIDC_HEUN_EULER, RIDC_BOGACKI_SHAMPINE, RIDC_FEHLBERG}) {
    for (const int reset : {100, 400}) {
      Handle handle(problem);
      paper::set_up_orbit(handle, predictor, 3.5, reset);
      solve_traced(handle, problem.t_end,
                   predictor_name(predictor) + ("; reset " + std::to_string(reset)));
    }
  }
  Handle never_reset(problem);
  paper::set_up_orbit(never_reset, RIDC_EULER, 5.5, 0);
  solve_traced(never_reset, problem.t_end, "levels");
}

void saving() {
  const Problem problem = orbit();
  Handle adaptive(problem);
  paper::set_up_orbit(adaptive, RIDC_EULER, 3.5, 100);
  const double smallest = solve_traced(adaptive, problem.t_end, "saving");
  const paper::Figures ours = paper::figures(adaptive, 3, problem.y0);
  const auto uniform = [&](double h) {
    Handle handle(problem);
    ridc_set_method(handle, RIDC_EULER, RIDC_EULER, 4);
    ridc_set_reset_interval(handle, 100);
    ridc_set_fixed_step(handle, h);
    handle.solve(problem.t_end);
    return paper::figures(handle, 3, problem.y0);
  };
  double as_accurate = 1e-3;
  while (uniform(as_accurate).error > ours.error) as_accurate /= 1.1;

  std::ofstream out("saving.md");
  out << "| uniform step | its size | uniform steps | adaptive steps | saving |\n"
      << "| --- | --- | --- | --- | --- |\n"
      << "| the paper's smallest adaptive step | 0.000106 | 160814 | 1456 | 110 |\n";
  for (const auto& [name, h] : {std::pair{"our smallest adaptive step", smallest},
                                {"one that gives our adaptive error", as_accurate}}) {
    const int64_t steps = uniform(h).accepted;
    out << "| " << name << " | " << std::setprecision(3) << h << " | " << steps << " | "
        << ours.accepted << " | " << steps / ours.accepted << " |\n";
  }
}

void own_grids() {
  std::ofstream out = table("own_grid_table", "| problem, estimate | level | rtol |", 3);
  const auto run = [&](const Problem& problem, const paper::AuzingerTable& setup) {
    Handle handle(problem);
    paper::set_up_levels(handle, setup.control, setup.digits);
    ridc_set_step_limit(handle, 0);
    const std::string name =
        problem.name + (setup.control == RIDC_EVERY_LEVEL ? "; doubling" : "; error equation");
    std::string digits;
    for (const double value : setup.digits) digits += " 1e-" + std::to_string(std::lround(value));
    solve_traced(handle, problem.t_end, name + ";" + digits);
    const State exact = reference(problem);
    for (int level = 0; level < std::ssize(setup.digits); ++level) {
      out << "| " << (level == 0 ? name : "") << " | " << level << " | 1e-" << setup.digits[level]
          << " | " << setup.published[level] << " " << paper::figures(handle, level, exact) << "\n";
    }
  };
  for (const paper::AuzingerTable& setup : paper::auzinger_tables()) run(auzinger(1), setup);
  run(orbit(), {RIDC_ERROR_EQUATION, {4, 4}, {{2.405, 2261, 230}, {7.234e-1, 475181, 84}}});
}

}  // namespace

int main() try {
  convergence();
  orbit_table();
  orbit_steps();
  saving();
  own_grids();
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 1;
}
