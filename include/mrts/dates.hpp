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

/// The same in another calendar.
[[nodiscard]] MRTS_API Times read_times(const std::vector<std::string>& labels, DateOrder order,
                                        Calendar calendar);

/// The same for times at which `model` is to predict, which are read as its own labels were.
/// @throws InvalidInput if they are no such times, or it has none.
[[nodiscard]] MRTS_API std::vector<double> read_times(const Model& model,
                                                      const std::vector<std::string>& labels,
                                                      DateOrder order = DateOrder::automatic);

/// Numbers that all spell dates, as 20240131 does, become those dates. Others stay as they are.
[[nodiscard]] MRTS_API Times numbers_as_times(const std::vector<double>& numbers);
/// The same for times at which `model` is to predict. They are dates only if its own are.
[[nodiscard]] MRTS_API std::vector<double> numbers_as_times(const Model& model,
                                                            const std::vector<double>& numbers);

/// With each FIRST..LAST or FIRST..LAST..STEP replaced by the labels of its times. The step is a
/// number or, for dates, one like 6h or 1month. By default it is the model's usual one.
/// @throws InvalidInput for a range that cannot be read, or that runs backwards.
[[nodiscard]] MRTS_API std::vector<std::string> expand_time_ranges(
    const Model& model, const std::vector<std::string>& labels,
    DateOrder order = DateOrder::automatic);

/// Like 2024-01-31, or 2024-01-31T18:00:00, to the nearest millisecond. Beyond the years 0 to 9999
/// it is the number itself.
[[nodiscard]] MRTS_API std::string date_label(double days, Calendar calendar = Calendar::gregorian);

[[nodiscard]] MRTS_API std::string_view to_string(DateOrder order);

}  // namespace mrts
