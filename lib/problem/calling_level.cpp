#include "problem/calling_level.hpp"

namespace ridc {
namespace {

thread_local int current_level = -1;

}  // namespace

int calling_level() { return current_level; }
void set_calling_level(int level) { current_level = level; }

CallingLevel::CallingLevel(int level) : current_(&current_level), outer_(*current_) {
  *current_ = level;
}
CallingLevel::~CallingLevel() { *current_ = outer_; }

}  // namespace ridc
