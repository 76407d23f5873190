#pragma once

#include "support/generated/course.hpp"

namespace support {

// A success is wrong beyond this multiple of the error that the problem explains.
constexpr double kWrongError = 100;

// The verdict on one run.
struct Trial {
  bool succeeded() const { return status == RIDC_OK && !gave_up_early; }
  bool wrong() const { return status == RIDC_OK && !(error <= kWrongError); }
  bool right() const { return succeeded() && !wrong() && !missed_unforeseeable_pulse; }
  // Whether that is needless, only another solver can tell.
  bool failed() const { return !succeeded() && !refused_rightly; }
  bool misleads() const { return status == RIDC_OK && trusted_error > 0; }

  int status = RIDC_OK;
  std::string message;
  // The largest over all outputs, stops and events, as a multiple of
  // GeneratedProblem::explained_error.
  double error = 0;
  std::string worst;  // what has that error
  bool spun = false;
  bool gave_up_early = false;
  bool refused_rightly = false;  // it names a cause that is there
  bool missed_pulse = false;     // no call of f touched it
  // Nothing that the run had met foretold any of those, so the outputs from there are not judged.
  bool missed_unforeseeable_pulse = false;
  std::int64_t calls = 0;

  // The outputs with an estimate of the global error; those that are flagged; and those that are
  // flagged or within a factor 2, by their largest component in the model's natural units.
  int estimates = 0;
  int flagged = 0;
  int honest = 0;
  // In tolerances, the largest error over 1 whose estimate was trusted and 10 times too small, or
  // the error over 2 of a run that was to meet a global tolerance.
  double trusted_error = 0;
};

// `log`, if given, receives each output's errors.
Trial judge(const PosedProblem& posed, const Crossings* crossings, const Course& course,
            std::ostream* log = nullptr);

Trial run_trial(const GeneratedProblem& problem, const Scenario& scenario,
                std::ostream* log = nullptr, bool traces = false);

}  // namespace support
