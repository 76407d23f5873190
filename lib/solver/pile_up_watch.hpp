#pragma once

#include <cstdint>
#include <tuple>
#include <vector>

#include "numerics/error.hpp"
#include "numerics/step_control.hpp"

namespace ridc {

Error pile_up_error(int which, double t);

// Tells when one function's events come ever closer, as a ball's last bounces do.
class PileUpWatch {
 public:
  struct Outlook {
    double origin;            // of the run
    double target;            // of the call
    std::int64_t step_limit;  // 0: none
  };
  // Takes each event. True if they pile up.
  bool observe(int which, double t, const Outlook& outlook);
  // The longest step that is sure to show the way to that function's next event.
  double longest_step(int which) const;

  template <class Archive>
  void archive(Archive& archive) {
    archive.table("intervals of events", series_, [](Series& of) {
      return std::tie(of.count, of.last, of.interval, of.longest_interval, of.repeats, of.ties,
                      of.crowded, of.crowded_since);
    });
  }

 private:
  struct Series {
    double count = 0;
    double last = 0;
    double interval = 0;
    double longest_interval = 0;
    // In a row: at one time; as close as round-off allows; and far closer than they have been.
    int repeats = 0;
    int ties = 0;
    int crowded = 0;
    double crowded_since = 0;
  };

  std::vector<Series> series_;
};

}  // namespace ridc
