#pragma once

#include <memory>

#include "mrts/model.hpp"
#include "panel.hpp"

namespace mrts::cli {

constexpr Colour kLine = {0.13, 0.35, 0.62};
constexpr Colour kBand = {0.8, 0.87, 0.95};

/// Text for a picture: valid UTF-8 on one line, and short.
std::string label(const std::string& text);
/// Like ", after log", or empty if the model has no transform or link.
std::string scale_text(const Model& model);
/// Like "(12.5, 48)".
std::string point_text(MatrixView point);

/// Equal panels in rows, with room around each for its labels.
class Sheet {
 public:
  struct Margins {
    double left, top, right, bottom;
  };

  Sheet(Index panels, Index columns, Point size, Margins margins);

  [[nodiscard]] Panel panel(Index index, Range x, Range y) const {
    return {*canvas_, area(index), x, y};
  }
  [[nodiscard]] std::string png() const { return canvas_->png(); }

 private:
  [[nodiscard]] Rectangle area(Index index) const;

  Index columns_;
  Point size_;
  Margins margins_;
  std::unique_ptr<Canvas> canvas_;
};

}  // namespace mrts::cli
