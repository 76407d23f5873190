#pragma once

#include "legacy/odepack/call.hpp"

namespace ridc::legacy {

// What MF or JT and the optional inputs ask for.
struct OdepackOptions {
  enum class Matrix { none, full, band, sparse, diagonal };

  // Refuses what the originals refuse, and sets LENRW and LENIW. `stride` is the first NEQ.
  OdepackOptions(const OdepackCall& call, std::size_t stride);
  OdepackOptions() = default;
  bool operator==(const OdepackOptions&) const = default;

  // Adds the room for DLSODES's matrix.
  void count_sparse_matrix(const OdepackCall& call, std::int64_t entries);

  int method = RIDC_ADAMS;
  Matrix matrix = Matrix::none;
  bool has_jacobian = false;
  Integer lower = 0;
  Integer upper = 0;
  int pattern_source = 0;  // MOSS
  double threshold = 0;    // SETH
  int max_order = 0;
  double first_step = 0;
  double max_step = 0;
  double min_step = 0;
  bool tells_switches = false;
  std::int64_t real_length = 0;
  std::int64_t integer_length = 0;

 private:
  void read_method(const OdepackCall& call);
  void read_steps(const OdepackCall& call);
  void size_fixed_method(const OdepackCall& call, std::int64_t stride);
  void size_switching_method(const OdepackCall& call, std::int64_t stride);
  void check_lengths(const OdepackCall& call, std::int64_t reals, std::int64_t integers) const;
};

// The length of IWORK's part that holds inputs and outputs.
inline int header_length(Family family) {
  return family == Family::lsodes || family == Family::vode ? 30 : 20;
}

// MXSTEP, or 0.
inline std::int64_t given_step_limit(const OdepackCall& call) {
  return call.iopt == 1 ? std::max<Integer>(call.integer(6), 0) : 0;
}

}  // namespace ridc::legacy
