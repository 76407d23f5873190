#include "methods/adams/window/shapes.hpp"

#include <array>

namespace ridc {

std::span<WindowShape> window_shapes() {
  // By rising cores for each aid. The fields are in the order of WindowShape.
  static constinit auto shapes = std::to_array<WindowShape>({
      {Aid::none, 3, 3, 1, 0, 2, 12, 16, 0.03, 1, 1.2, 0.95},
      {Aid::none, 4, 4, 1, 0, 3, 12, 16, 0.045, 1, 1.2, 0.95},
      {Aid::none, 6, 3, 2, 0, 2, 11, 1.75, 0.015, 1.2, 1.2, 0.95},
      {Aid::none, 8, 4, 2, 0, 2, 12, 1.25, 0.015, 1, 1.2, 0.95},
      {Aid::secants, 1, 2, 1, 4, 2, 12, 9.25, 0.09, 1, 1.2, 0.95},
      {Aid::secants, 3, 3, 1, 4, 3, 12, 16, 0.045, 1, 1.2, 0.95},
      {Aid::secants, 4, 2, 2, 8, 2, 12, 1.75, 0.03, 1, 1.2, 0.95},
      {Aid::secants, 6, 3, 2, 8, 3, 12, 13.5, 0.015, 0.9, 1.2, 0.95},
      {Aid::secants, 8, 4, 2, 8, 4, 12, 6.75, 0.03, 1, 1.4, 0.95},
      {Aid::copies, 0, 2, 1, 0, 2, 12, 14.25, 0.06, 0.9, 1.4, 0.95},
      {Aid::copies, 1, 1, 1, 0, 3, 12, 7.5, 0.06, 1, 1.6, 0.95},
      {Aid::copies, 2, 1, 2, 0, 1, 9, 2, 0.03, 1, 1.2, 0.95},
      {Aid::copies, 3, 1, 3, 0, 1, 8, 0.25, 0.045, 1.1, 1.2, 0.95},
      {Aid::copies, 4, 2, 2, 0, 2, 12, 16, 0.03, 1, 1.4, 0.95},
      {Aid::copies, 6, 2, 3, 0, 3, 11, 11.25, 0.03, 1, 1.2, 0.95},
      {Aid::copies, 8, 2, 4, 0, 4, 12, 3.5, 0.015, 1, 1.2, 0.95},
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
