#include "panel.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/views.hpp"
#include "geometry/frame.hpp"

namespace mrts::cli {
namespace {

constexpr Colour kInk = {0.25, 0.25, 0.25};
constexpr double kTick = 4;

// Round numbers in `range`, about `count` of them, each with just enough digits.
std::vector<std::pair<double, std::string>> ticks(Range range, double count) {
  const double rough = (range.high - range.low) / std::max(count, 2.0);
  double step = std::pow(10, std::floor(std::log10(rough)));
  step *= rough > 7 * step ? 10 : rough > 3.2 * step ? 5 : rough > 1.4 * step ? 2 : 1;
  const double largest = std::max(std::abs(range.low), std::abs(range.high));
  const int digits = std::max(7, static_cast<int>(std::log10(largest / step)) + 2);
  std::vector<std::pair<double, std::string>> result;
  for (Index i = std::llround(std::ceil(range.low / step));
       static_cast<double>(i) * step <= range.high; ++i) {
    const double value = static_cast<double>(i) * step;
    result.emplace_back(value, fmt::format("{:.{}g}", value, digits));
  }
  return result;
}

}  // namespace

Range Range::of(MatrixView values, double margin) {
  constexpr double kNarrowest = 1e-9;  // Of the size of the values; anything less is rounding.
  const Matrix box = bounding_box(to_vector(values));
  const double size = max_abs(box);
  const double width = box(1, 0) - box(0, 0);
  const double extra = width > kNarrowest * size ? margin * width : size > 0 ? size / 100 : 1;
  return {box(0, 0) - extra, box(1, 0) + extra};
}

std::vector<Point> Panel::place(MatrixView x, MatrixView y) const {
  std::vector<Point> points;
  for (Index i = 0; i < x.rows(); ++i) {
    points.push_back({area_.left + x_.share(x(i, 0)) * area_.width,
                      area_.bottom() - y_.share(y(i, 0)) * area_.height});
  }
  return points;
}

void Panel::frame() const {
  canvas_.stroke({{area_.left, area_.top},
                  {area_.right(), area_.top},
                  {area_.right(), area_.bottom()},
                  {area_.left, area_.bottom()},
                  {area_.left, area_.top}},
                 kInk, 1);
}

void Panel::vertical_ticks(bool on_the_right) const {
  const double edge = on_the_right ? area_.right() : area_.left;
  const double outward = on_the_right ? kTick : -kTick;
  for (const auto& [value, label] : ticks(y_, area_.height / 70)) {
    const double y = area_.bottom() - y_.share(value) * area_.height;
    canvas_.stroke({{edge, y}, {edge + outward, y}}, kInk, 1);
    canvas_.text(label, {edge + 2 * outward, y}, {12, on_the_right ? 0.0 : 1.0});
  }
}

void Panel::annotate(const std::string& title, const std::string& x_label,
                     const std::string& y_label) const {
  const double middle = area_.left + area_.width / 2;
  frame();
  canvas_.text(title, {middle, area_.top - 15}, {15});
  if (!x_label.empty()) {
    for (const auto& [value, label] : ticks(x_, area_.width / 100)) {
      const double x = area_.left + x_.share(value) * area_.width;
      canvas_.stroke({{x, area_.bottom()}, {x, area_.bottom() + kTick}}, kInk, 1);
      canvas_.text(label, {x, area_.bottom() + 15}, {12});
    }
    canvas_.text(x_label, {middle, area_.bottom() + 36}, {});
  }
  if (!y_label.empty()) {
    vertical_ticks(false);
    std::size_t longest = 0;
    for (const auto& tick : ticks(y_, area_.height / 70))
      longest = std::max(longest, tick.second.size());
    canvas_.text(y_label,
                 {area_.left - std::min(78.0, 24 + 7.5 * static_cast<double>(longest)),
                  area_.top + area_.height / 2},
                 {13, 0.5, true});
  }
}

void Panel::shade(MatrixView field, Range range, Palette palette, MatrixView opacity) const {
  std::vector<Colour> pixels;
  for_each_entry(field, [&](Index i, Index j) {
    const Index row = field.cols() - 1 - j;
    if (std::isnan(field(i, row))) return pixels.push_back({1, 1, 1});
    const auto [red, green, blue] = colour_at(palette, range.share(field(i, row)));
    const auto faded = [&](double part) {
      return opacity.empty() ? part : 1 - opacity(i, row) * (1 - part);
    };
    pixels.push_back({faded(red), faded(green), faded(blue)});
  });
  canvas_.image(pixels, static_cast<int>(field.rows()), area_);
}

void Panel::colour_bar(Range range, Palette palette) const {
  constexpr Index kSteps = 256;
  Matrix ramp(1, kSteps);
  for (Index j = 0; j < kSteps; ++j) ramp(0, j) = static_cast<double>(j) / (kSteps - 1);
  const Panel bar(canvas_, {area_.right() + 12, area_.top, 14, area_.height}, {}, range);
  bar.shade(ramp, {}, palette);
  bar.frame();
  bar.vertical_ticks(true);
}

void Panel::curve(MatrixView x, MatrixView y, Colour colour) const {
  canvas_.stroke(place(x, y), colour, 1.8);
}

void Panel::band(MatrixView x, MatrixView low, MatrixView high, Colour colour) const {
  std::vector<Point> outline = place(x, low);
  const std::vector<Point> upper = place(x, high);
  outline.insert(outline.end(), upper.rbegin(), upper.rend());
  canvas_.fill(outline, colour);
}

void Panel::dots(MatrixView x, MatrixView y, double radius) const {
  for (const Point& point : place(x, y)) {
    const bool inside = std::abs(point.x - std::clamp(point.x, area_.left, area_.right())) +
                            std::abs(point.y - std::clamp(point.y, area_.top, area_.bottom())) <
                        1;
    if (inside) canvas_.dot(point, radius);
  }
}

}  // namespace mrts::cli
