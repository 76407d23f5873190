#pragma once

#include <optional>
#include <tuple>
#include <vector>

#include "numerics/error.hpp"
#include "numerics/step_control.hpp"

namespace ridc {

Error pile_up_error(int which, double t);

// Tells when one function's events come ever closer, as a ball's last bounces do.
class PileUpWatch {
 public:
  enum class Finding {
    none,
    // They have come close, and no closer for long. Errors can keep bounces going for good, if
    // those are lower than the tolerance.
    crowd,
    pile_up,
  };
  // Takes each event of a run that began at `origin`.
  Finding observe(int which, double t, double origin);
  // The longest step that is sure to show the way to that function's next event.
  double longest_step(int which) const;

  template <class Archive>
  void archive(Archive& archive) {
    archive.table("intervals of events", series_, [](Series& of) {
      return std::tie(of.last, of.interval, of.longest_interval, of.repeats, of.ties, of.crowded,
                      of.crowds_interval);
    });
  }

 private:
  struct Series {
    std::optional<double> last;
    double interval = 0;
    double longest_interval = 0;
    // In a row: at one time; as close as round-off allows; and in a crowd.
    int repeats = 0;
    int ties = 0;
    int crowded = 0;
    double crowds_interval = 0;
  };

  std::vector<Series> series_;
};

}  // namespace ridc
