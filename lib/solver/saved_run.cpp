#include "solver/saved_run.hpp"

#include <cstring>

namespace ridc {

SavedHistory::SavedHistory(const History& history, std::size_t n)
    : behind_(history.behind()), sizes_(history[0].error_level.sizes) {
  const auto note = [n](const auto& part, const void** vectors) {
    vectors[0] = part.y.data();
    vectors[1] = part.f.data();
    for (int j = 0; part.dense && j < kDenseVectors; ++j)
      vectors[2 + j] = part.dense.data() + j * padded(n);
  };
  for (int i = -history.behind(); i <= history.ahead(); ++i) {
    SavedNode& saved = nodes_.emplace_back();
    saved.header = history[i];
    note(history[i], saved.vectors.data());
    note(history[i].error_level, &saved.vectors[kFirstBetter]);
  }
}

void SavedHistory::restore(History& history, LevelContext& context) const {
  const std::size_t n = context.n();
  const auto fill = [&](auto& part, const void* const* vectors) {
    for (Vec* vector : {&part.y, &part.f}) {
      if (const void* saved = *vectors++) {
        *vector = context.vector();
        std::memcpy(vector->data(), saved, n * sizeof(double));
      }
    }
    if (context.wide_size() == 0 || std::count(vectors, vectors + kDenseVectors, nullptr) > 0)
      return;
    part.dense = context.wide_vector();
    for (int j = 0; j < kDenseVectors; ++j)
      std::memcpy(part.dense.data() + j * padded(n), vectors[j], n * sizeof(double));
  };
  for (int k = 0; k < std::ssize(nodes_) && !history.full(); ++k) {
    Node node;
    static_cast<NodeHeader&>(node) = nodes_[k].header;
    fill(node, nodes_[k].vectors.data());
    fill(node.error_level, &nodes_[k].vectors[kFirstBetter]);
    if (k == 0) {
      history[0] = std::move(node);
    } else {
      k <= behind_ ? history.append(std::move(node)) : history.receive(std::move(node));
    }
  }
  history[0].error_level.sizes = sizes_;
}

}  // namespace ridc
