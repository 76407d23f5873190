#pragma once

namespace ridc {

// The level whose callback runs on this thread, or -1.
int calling_level();
void set_calling_level(int level);

// Names the calling level for as long as it lives.
class CallingLevel {
 public:
  explicit CallingLevel(int level);
  CallingLevel(const CallingLevel&) = delete;
  CallingLevel& operator=(const CallingLevel&) = delete;
  ~CallingLevel();

  // Another of the host's tasks may have used this thread while a callback waited.
  void renew(int level) const { *current_ = level; }

 private:
  int* current_;
  int outer_;
};

}  // namespace ridc
