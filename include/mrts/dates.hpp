#pragma once

#include <string>
#include <vector>

#include "mrts/model.hpp"

namespace mrts {

/// What 01/02/2024 means, where no other label settles it.
enum class DateOrder { automatic, day_first, month_first };

struct Times {
  std::vector<double> values;  ///< Empty if the labels are not times.
  bool are_dates = false;      ///< As Names::has_dates.
  /// If the labels are nearly times, why they were not taken for such.
  std::string doubt;
};

/// Reads labels that are all numbers, or all dates with or without a time of day. docs/time.md
/// lists the spellings.
[[nodiscard]] MRTS_API Times read_times(const std::vector<std::string>& labels,
                                        DateOrder order = DateOrder::automatic);

/// The same for times at which `model` is to predict, which are read as its own labels were.
/// @throws InvalidInput if they are no such times, or it has none.
[[nodiscard]] MRTS_API std::vector<double> read_times(const Model& model,
                                                      const std::vector<std::string>& labels,
                                                      DateOrder order = DateOrder::automatic);

[[nodiscard]] MRTS_API std::string_view to_string(DateOrder order);

}  // namespace mrts
