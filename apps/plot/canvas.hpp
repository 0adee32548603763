#pragma once

/// The little of Cairo that mrts draws with. The module behind it uses nothing else of mrts.

#include <string>
#include <vector>

#include "mrts/export.h"

namespace mrts::cli {

/// sRGB, from 0 to 1.
struct Colour {
  double red = 0;
  double green = 0;
  double blue = 0;
};

/// In pixels from the top left.
struct Point {
  double x = 0;
  double y = 0;
};

struct Rectangle {
  double left = 0;
  double top = 0;
  double width = 0;
  double height = 0;

  [[nodiscard]] double right() const { return left + width; }
  [[nodiscard]] double bottom() const { return top + height; }
};

struct TextStyle {
  double size = 13;
  double anchor = 0.5;  ///< 0 starts the text at its point, and 1 ends it there.
  bool upright = false;
};

/// A white picture to draw on.
class Canvas {
 public:
  virtual ~Canvas() = default;
  virtual void stroke(const std::vector<Point>& path, Colour colour, double width) = 0;
  virtual void fill(const std::vector<Point>& polygon, Colour colour) = 0;
  /// Dark with a light rim, to show on any background.
  virtual void dot(Point centre, double radius) = 0;
  /// `pixels` are in rows from the top, `columns` to a row, and are stretched over `area`.
  virtual void image(const std::vector<Colour>& pixels, int columns, Rectangle area) = 0;
  /// Plain UTF-8: nothing in it is markup.
  virtual void text(const std::string& words, Point at, TextStyle style) = 0;
  virtual std::string png() = 0;
};

}  // namespace mrts::cli

/// The caller owns the result.
extern "C" MRTS_API mrts::cli::Canvas* mrts_create_canvas(int width, int height);
