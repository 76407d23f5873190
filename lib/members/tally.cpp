#include "members/tally.hpp"

namespace ridc {

void Tally::note(First& first, std::int64_t member, std::string_view message) {
  const std::lock_guard lock(mutex_);
  if (first.member >= 0 && first.member < member) return;
  first.member = member;
  store(first.message, message);
}

std::string Tally::summary(const Population& population) const {
  const std::span statuses(population.statuses, population.members);
  const auto has_failed = [](int status) { return status < 0; };
  const std::int64_t first = std::ranges::find_if(statuses, has_failed) - statuses.begin();
  if (first == population.members)
    return warning_.member < 0 ? ""
                               : text("member ", warning_.member, ": ", warning_.message.data());
  // Another rank may have the message, and a thread that has ended leaves none.
  return text(
      std::ranges::count_if(statuses, has_failed), " of ", population.members,
      " members failed. The first is member ", first, ": ",
      first == failure_.member ? failure_.message.data() : ridc_status_name(statuses[first]));
}

}  // namespace ridc
