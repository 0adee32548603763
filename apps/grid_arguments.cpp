#include "grid_arguments.hpp"

#include <fmt/format.h>

#include "command.hpp"
#include "core/views.hpp"
#include "table/text.hpp"

namespace mrts::cli {

Matrix parse_bounds(const std::string& text, Index dimension) {
  const std::vector<std::string> numbers = split(text, ',');
  Matrix box(2, dimension);
  bool valid = length(numbers) == box.size();
  for (Index i = 0; valid && i < box.size(); ++i) {
    const std::optional<double> number = parse_number(trim(numbers[i]));
    box.data()[i] = number.value_or(0);
    valid = number && (i % 2 == 0 || box.data()[i - 1] <= *number);
  }
  if (!valid) {
    throw UsageError(
        fmt::format("--bounds takes min,max for each of the {} coordinates in turn, not {}",
                    dimension, quote_for_message(text)));
  }
  return box;
}

Grid parse_grid(const std::string& shape, const std::string& bounds, MatrixView extent) {
  // A global grid at 1 km has a tenth of this.
  constexpr Index kMostPoints = 10'000'000'000;
  const Matrix box = bounds.empty() ? Matrix(extent) : parse_bounds(bounds, extent.cols());
  std::vector<Index> sides;
  Index size = 1;
  for (const std::string& count : split(lower_case(shape), 'x')) {
    sides.push_back(parse_integer(count, 1, "each side of --grid"));
    if (sides.back() > kMostPoints / size) {
      throw UsageError(fmt::format("--grid {} has more than {} points", shape, kMostPoints));
    }
    size *= sides.back();
  }
  if (length(sides) != extent.cols()) {
    throw UsageError(fmt::format("--grid {} has {} sides but the model has {} coordinates", shape,
                                 sides.size(), extent.cols()));
  }
  return {std::move(sides), box};
}

Matrix parse_point(const std::vector<std::string>& pieces, Index dimension, const char* option) {
  if (length(pieces) != dimension)
    throw UsageError(fmt::format("{} takes the model's {} coordinates", option, dimension));
  Matrix point(1, dimension);
  for (Index c = 0; c < dimension; ++c) {
    const std::optional<double> number = parse_number(trim(pieces[c]));
    if (!number)
      throw UsageError(
          fmt::format("{} takes numbers, not {}", option, quote_for_message(pieces[c])));
    point(0, c) = *number;
  }
  return point;
}

}  // namespace mrts::cli
