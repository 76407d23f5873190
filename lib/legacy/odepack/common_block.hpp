#pragma once

#include "legacy/companions/history.hpp"
#include "legacy/nordsieck.hpp"

namespace ridc::legacy {

using BlockSaver = decltype(&companions::dsrcom);

// The COMMON block from which a program's own DINTDY, or one of its kin, reads the last step. It is
// reached through the program's DSRCOM and not by its name, since copies of ODEPACK differ in the
// block's length, and some make it THREADPRIVATE.
class CommonBlock {
 public:
  explicit CommonBlock(BlockSaver saver);

  // False if the saver is ours, or belongs to an unknown version.
  bool is_known() const { return layout_ != nullptr; }
  void describe(const Nordsieck& step) const;

  struct Layout;

 private:
  BlockSaver saver_;
  const Layout* layout_ = nullptr;
};

}  // namespace ridc::legacy
