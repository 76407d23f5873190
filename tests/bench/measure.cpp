#include "bench/measure.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <limits>
#include <sstream>

namespace bench {

constexpr double kNever = std::numeric_limits<double>::infinity();

double best_seconds(const std::function<void()>& run, double budget, int runs) {
  double best = kNever;
  for (double spent = 0; spent < budget || runs > 0; --runs) {
    const auto start = std::chrono::steady_clock::now();
    run();
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    best = std::min(best, taken.count());
    spent += taken.count();
  }
  return best;
}

double seconds_per_call(const support::Problem& problem) {
  support::State dydt(problem.y0.size());
  return best_seconds([&] { problem.f(0, problem.y0.data(), dydt.data()); }, 0.02, 3);
}

double geometric_mean(const std::vector<double>& values) {
  double sum = 0;
  for (const double value : values) sum += std::log(value);
  return std::exp(sum / static_cast<double>(values.size()));
}

std::string fixed(double value, int decimals) {
  std::ostringstream text;
  text << std::fixed << std::setprecision(decimals) << value;
  return text.str();
}

double Curve::at(double error, double Point::*cost) const {
  const auto near = [error](const Point& point) { return point.error < 10 * error; };
  if (std::none_of(points.begin(), points.end(), near)) return kNever;
  double total = 0;
  double x = 0;
  double y = 0;
  double xx = 0;
  double xy = 0;
  for (const Point& point : points) {
    const double decades = std::log10(point.error / error);
    const double weight = std::exp(-decades * decades / 3) + 1e-9;
    total += weight;
    x += weight * decades;
    y += weight * std::log(point.*cost);
    xx += weight * decades * decades;
    xy += weight * decades * std::log(point.*cost);
  }
  const double slope = points.size() < 2 ? 0 : (total * xy - x * y) / (total * xx - x * x);
  return std::exp((y - std::min(slope, 0.0) * x) / total);
}

std::vector<Curve> sweep(const support::Problem& problem, const support::State& exact,
                         const std::vector<Contender>& contenders, bool twice) {
  constexpr double kBudget = 0.03;
  constexpr int kMostDigits = 14;
  std::vector<Curve> curves(contenders.size());
  for (int digits = 2; digits <= kMostDigits; ++digits) {
    for (std::size_t i = 0; i < contenders.size(); ++i) {
      Curve& curve = curves[i];
      curve.name = contenders[i].name;
      if (!curve.points.empty() && curve.points.back().error < 5e-9) continue;
      Solution solution;
      const auto run = [&] { solution = contenders[i].solve(problem, std::pow(10, -digits)); };
      contenders[i].prepare();
      const double seconds = best_seconds(run, kBudget);
      if (solution.y.empty()) continue;
      const double error = support::max_difference(solution.y, exact);
      curve.points.push_back(
          {std::clamp(error, 1e-16, 1e3), seconds, solution.rounds, std::pow(10, -digits)});
    }
  }
  // A second timing of every point, later, since a shared machine has slow spells.
  for (std::size_t point = 0; point < kMostDigits - 1 && twice; ++point) {
    for (std::size_t i = 0; i < contenders.size(); ++i) {
      if (point >= curves[i].points.size()) continue;
      Curve::Point& own = curves[i].points[point];
      contenders[i].prepare();
      own.seconds = std::min(
          own.seconds, best_seconds([&] { contenders[i].solve(problem, own.tolerance); }, kBudget));
    }
  }
  return curves;
}

Curve count_rounds(const support::Problem& problem, const support::State& exact,
                   const Contender& contender) {
  Curve curve{contender.name};
  for (int quarter = 10; quarter <= 56; ++quarter) {
    const double tolerance = std::pow(10, -quarter / 4.0);
    const Solution solution = contender.solve(problem, tolerance);
    if (solution.y.empty()) continue;
    const double error = std::clamp(support::max_difference(solution.y, exact), 1e-16, 1e3);
    curve.points.push_back({error, 0, solution.rounds, tolerance});
    if (error < 2e-10) break;
  }
  return curve;
}

const Curve& best_of(const std::vector<Curve>& curves, std::size_t first, double error,
                     double Curve::Point::*cost) {
  return *std::min_element(
      curves.begin() + static_cast<std::ptrdiff_t>(first), curves.end(),
      [=](const Curve& a, const Curve& b) { return a.at(error, cost) < b.at(error, cost); });
}

Report::Report(std::string name, const std::vector<std::string>& columns) : name_(std::move(name)) {
  std::filesystem::remove(name_ + ".md");
  std::filesystem::remove(name_ + ".csv");
  std::cout << "\n" << name_ << "\n";
  row(columns);
  row(std::vector<std::string>(columns.size(), "---"));
}

void Report::row(const std::vector<std::string>& cells) const {
  std::string line = "|";
  for (const std::string& cell : cells) line += " " + cell + " |";
  std::ofstream(name_ + ".md", std::ios::app) << line << "\n";
  std::cout << line << std::endl;
}

void Report::curves(const std::string& problem, const std::vector<Curve>& curves,
                    double Curve::Point::*cost) const {
  std::ofstream file(name_ + ".csv", std::ios::app);
  for (const Curve& curve : curves) {
    for (const Curve::Point& point : curve.points) {
      file << std::quoted(problem) << "," << std::quoted(curve.name) << "," << point.error << ","
           << point.*cost << "\n";
    }
  }
}

}  // namespace bench
