#include "methods/adams/window/shapes.hpp"

#include <array>

namespace ridc {

std::span<WindowShape> window_shapes() {
  // By rising cores for each aid. The fields are in the order of WindowShape.
  static constinit auto shapes = std::to_array<WindowShape>({
      {Aid::none, 3, 3, 1, 0, 2, 12, 8, 0.06, 1, 1.2, 0.95},
      {Aid::none, 4, 4, 1, 0, 2, 12, 8, 0.06, 1, 1.2, 0.95},
      {Aid::none, 6, 3, 2, 0, 2, 12, 2, 0.03, 1, 1.2, 0.95},
      {Aid::none, 8, 4, 2, 0, 2, 12, 4, 0.03, 1, 1.2, 0.95},
      {Aid::secants, 1, 2, 1, 4, 2, 12, 8, 0.06, 1, 1.2, 0.95},
      {Aid::secants, 3, 3, 1, 4, 2, 12, 8, 0.06, 1, 1.2, 0.95},
      {Aid::secants, 4, 2, 2, 8, 2, 12, 2, 0.03, 1, 1.2, 0.95},
      {Aid::secants, 6, 3, 2, 8, 2, 12, 8, 0.03, 1, 1.2, 0.95},
      {Aid::secants, 9, 3, 3, 8, 2, 12, 2, 0.03, 1, 1.2, 0.95},
      {Aid::copies, 0, 2, 1, 0, 1, 12, 8, 0.06, 1, 1.2, 0.95},
      {Aid::copies, 1, 1, 1, 0, 1, 12, 4, 0.06, 1, 1.2, 0.95},
      {Aid::copies, 2, 1, 2, 0, 1, 9, 2, 0.03, 1, 1.2, 0.95},
      {Aid::copies, 4, 2, 2, 0, 2, 12, 16, 0.03, 1, 1.2, 0.95},
      {Aid::copies, 6, 2, 3, 0, 2, 12, 8, 0.03, 1, 1.2, 0.95},
      {Aid::copies, 8, 2, 4, 0, 3, 12, 2, 0.03, 1, 1.2, 0.95},
      {Aid::copies, 12, 3, 4, 0, 3, 12, 4, 0.03, 1, 1.2, 0.95},
  });
  return shapes;
}

const WindowShape* find_shape(Aid aid, int cores) {
  const WindowShape* found = nullptr;
  for (const WindowShape& shape : window_shapes()) {
    if (shape.aid == aid && shape.cores <= cores) found = &shape;
  }
  return found;
}

}  // namespace ridc
