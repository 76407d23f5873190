#include "legacy/odepack/common_block.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <vector>

namespace ridc::legacy {

// The numbers of words saved, and the places of the originals' variables, from 1.
struct CommonBlock::Layout {
  int reals, integers;
  int h, hu, tn, uround;
  int l, n, nq;
};

namespace {

constexpr CommonBlock::Layout kBlockLayouts[] = {
    {218, 37, 212, 215, 217, 218, 19, 32, 33},  // /DLS001/
    {218, 41, 212, 215, 217, 218, 27, 34, 35},  // /LS0001/ of 1987, and /EH0001/
    {49, 41, 21, 49, 47, 48, 9, 24, 28},        // /DVOD01/ and /DVOD02/, or /VOD001/ and /VOD002/
};
constexpr Integer kSaveBlock = 1;
constexpr Integer kRestoreBlock = 2;

}  // namespace

CommonBlock::CommonBlock(BlockSaver saver) : saver_(saver) {
  constexpr std::size_t kAmple = 1024;
  constexpr Integer kUnwritten = -123456789;
  std::vector<double> reals(kAmple, kUnwritten);
  std::vector<Integer> integers(kAmple, kUnwritten);
  saver(reals.data(), integers.data(), &kSaveBlock);
  const auto written = [&](const auto& words) {
    return std::ranges::find(words, kUnwritten) - words.begin();
  };
  for (const Layout& layout : kBlockLayouts) {
    if (written(reals) == layout.reals && written(integers) == layout.integers) layout_ = &layout;
  }
}

void CommonBlock::describe(const Nordsieck& step) const {
  std::array<double, 218> reals;
  std::array<Integer, 41> integers;
  saver_(reals.data(), integers.data(), &kSaveBlock);
  reals[layout_->h - 1] = step.h != 0 ? step.h : 1;
  reals[layout_->hu - 1] = step.h;
  reals[layout_->tn - 1] = step.end;
  reals[layout_->uround - 1] = std::numeric_limits<double>::epsilon();
  integers[layout_->l - 1] = step.degree + 1;
  integers[layout_->n - 1] = static_cast<Integer>(step.n);
  integers[layout_->nq - 1] = step.degree;
  saver_(reals.data(), integers.data(), &kRestoreBlock);
}

}  // namespace ridc::legacy
