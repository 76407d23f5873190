#pragma once

#include <mutex>
#include <string>

#include "api/handle.hpp"
#include "members/population.hpp"

namespace ridc {

// What the user should hear of the members, whatever the order in which they finish.
class Tally {
 public:
  // From any thread.
  void note_failure(std::int64_t member, std::string_view message) {
    note(failure_, member, message);
  }
  void note_warning(std::int64_t member, std::string_view message) {
    note(warning_, member, message);
  }

  // Once all statuses are written. Empty if there is nothing to say.
  std::string summary(const Population& population) const;

 private:
  struct First {
    std::int64_t member = -1;
    Message message{};
  };
  void note(First& first, std::int64_t member, std::string_view message);

  std::mutex mutex_;
  First failure_;
  First warning_;
};

}  // namespace ridc
