#pragma once

#include "mrts/matrix.hpp"
#include "palette.hpp"

namespace mrts::cli {

struct Range {
  double low = 0;
  double high = 1;

  /// From the least to the greatest of `values`, widened by `margin` of that, and never empty.
  static Range of(MatrixView values, double margin = 0);
  [[nodiscard]] double share(double value) const { return (value - low) / (high - low); }
};

/// A rectangle of a canvas with coordinates of its own, y upwards.
class Panel {
 public:
  Panel(Canvas& canvas, Rectangle area, Range x, Range y)
      : canvas_(canvas), area_(area), x_(x), y_(y) {}

  /// The frame, the ticks and these labels. An empty label leaves its axis bare.
  void annotate(const std::string& title, const std::string& x_label,
                const std::string& y_label) const;
  /// `field` has a row for each x and a column for each y, from one edge to the other. Any
  /// `opacity` is shaped likewise.
  void shade(MatrixView field, Range range, Palette palette, MatrixView opacity = {}) const;
  /// To the right of the panel.
  void colour_bar(Range range, Palette palette) const;
  void curve(MatrixView x, MatrixView y, Colour colour) const;
  void band(MatrixView x, MatrixView low, MatrixView high, Colour colour) const;
  /// Those of the points that are inside.
  void dots(MatrixView x, MatrixView y, double radius) const;

 private:
  [[nodiscard]] std::vector<Point> place(MatrixView x, MatrixView y) const;
  void frame() const;
  void vertical_ticks(bool on_the_right) const;

  Canvas& canvas_;
  Rectangle area_;
  Range x_;
  Range y_;
};

}  // namespace mrts::cli
