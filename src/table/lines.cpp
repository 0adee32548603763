#include "table/lines.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace mrts {

void Lines::add(Index line) {
  if (runs_.empty() || line - runs_.back().second != rows_ - runs_.back().first)
    runs_.emplace_back(rows_, line);
  ++rows_;
}

void Lines::append(const Lines& later) {
  for (const auto& [row, line] : later.runs_) runs_.emplace_back(rows_ + row, line);
  rows_ += later.rows_;
}

Index Lines::of(Index row) const {
  const auto after = std::partition_point(runs_.begin(), runs_.end(),
                                          [&](const auto& run) { return run.first <= row; });
  const auto [first, line] = *std::prev(after);
  return line + row - first;
}

Lines Lines::select(const std::vector<Index>& rows) const {
  Lines some(kind_, raster_width_);
  for (const Index row : rows) some.add(of(row));
  return some;
}

std::string Lines::describe(Index line) const {
  if (kind_ != Kind::raster)
    return fmt::format("{} {}",
                       kind_ == Kind::text    ? "line"
                       : kind_ == Kind::array ? "row"
                                              : "feature",
                       line);
  return fmt::format("cell {} of row {}", (line - 1) % raster_width_ + 1,
                     (line - 1) / raster_width_ + 1);
}

}  // namespace mrts
