#pragma once

#include <string>
#include <vector>

#include "bench/contenders.hpp"

namespace bench {

// The shortest wall time of as many runs as fit in `budget` seconds, and of at least `runs`.
double best_seconds(const std::function<void()>& run, double budget, int runs = 1);

double seconds_per_call(const support::Problem& problem);
double geometric_mean(const std::vector<double>& values);
std::string fixed(double value, int decimals = 2);

// One contender's cost against its true error, over a sweep of tolerances.
struct Curve {
  struct Point {
    double error;
    double seconds;
    double rounds;
    double tolerance;
  };

  // By a straight line in log-log, fitted with weights that fall away from `error`. Infinite if
  // the sweep did not come near that error.
  double at(double error, double Point::*cost = &Point::seconds) const;

  std::string name;
  std::vector<Point> points;
};

// Sweeps all contenders in turn at each tolerance, so that a busy spell hits them alike, and each
// until its error is well below 1e-8. The error is the largest of any component.
std::vector<Curve> sweep(const support::Problem& problem, const support::State& exact,
                         const std::vector<Contender>& contenders, bool twice = true);

// Rounds only, at four tolerances to a decade, since a small problem's error scatters.
Curve count_rounds(const support::Problem& problem, const support::State& exact,
                   const Contender& contender);

// The cheapest curve at `error`, from index `first` on.
const Curve& best_of(const std::vector<Curve>& curves, std::size_t first, double error,
                     double Curve::Point::*cost = &Curve::Point::seconds);

// A Markdown table in <name>.md, and the curves behind it in <name>.csv.
class Report {
 public:
  Report(std::string name, const std::vector<std::string>& columns);
  void row(const std::vector<std::string>& cells) const;
  void curves(const std::string& problem, const std::vector<Curve>& curves,
              double Curve::Point::*cost = &Curve::Point::seconds) const;

 private:
  std::string name_;
};

}  // namespace bench
