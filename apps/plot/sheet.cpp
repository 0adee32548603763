#include "sheet.hpp"

#include <fmt/format.h>

#include "../modules.hpp"
#include "core/views.hpp"
#include "table/text.hpp"

namespace mrts::cli {

std::string label(const std::string& text) {
  const std::string shown = quote_for_message(text);
  return shown.substr(1, shown.size() - 2);
}

std::string scale_text(const Model& model) {
  const Transform transform = model.summary().transform;
  return transform == Transform::none ? "" : fmt::format(", after {}", to_string(transform));
}

std::string point_text(MatrixView point) {
  std::string text;
  for (const double x : to_vector(point))
    text += fmt::format("{}{:.6g}", text.empty() ? "" : ", ", x);
  return "(" + text + ")";
}

Sheet::Sheet(Index panels, Index columns, Point size, Margins margins)
    : columns_(columns), size_(size), margins_(margins) {
  const Rectangle last = area(round_up(panels, columns) - 1);
  const auto create = module_entry<decltype(mrts_create_canvas)>(
      "libmrts_canvas.so", "mrts_create_canvas", "drawing", "Cairo");
  canvas_.reset(create(static_cast<int>(last.right() + margins.right),
                       static_cast<int>(last.bottom() + margins.bottom)));
}

Rectangle Sheet::area(Index index) const {
  const Index row = index / columns_;
  return {margins_.left +
              static_cast<double>(index % columns_) * (margins_.left + size_.x + margins_.right),
          margins_.top + static_cast<double>(row) * (margins_.top + size_.y + margins_.bottom),
          size_.x, size_.y};
}

}  // namespace mrts::cli
