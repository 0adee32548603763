#pragma once

/// The rule by which every interface finds a model's columns and classes in a user's table.
///
/// A name matches itself. Failing that, it matches one that differs only in its letter case or in a
/// unit, as "Depth (m)" does from "depth". A coordinate also matches a synonym, such as "longitude"
/// for "lon" or "easting" for "x".

#include <array>
#include <optional>

#include "mrts/model.hpp"

namespace mrts {

struct MatchedColumns {
  std::vector<Index> columns;  ///< Among the table's, in the model's order.
  std::string warning = {};    ///< If they were not all found by name.
};

/// Where `name` is among the names of a table's `columns`.
/// @throws InvalidInput if several match it equally well.
[[nodiscard]] MRTS_API std::optional<Index> find_column(const std::vector<std::string>& columns,
                                                        std::string_view name);

/// The columns that have the usual names of coordinates, east first: lon and lat, x, y and z, and
/// so on. Each way of finding them is a list of its own, so that a table with none is told from
/// one with several.
[[nodiscard]] MRTS_API std::vector<std::vector<Index>> usual_coordinates(
    const std::vector<std::string>& columns);

/// The coordinates of a model that has these `names`: by name; or else all the columns in order,
/// if there are just so many; or else the usual ones. The last two come with a
/// warning, unless the model's have no names. A column whose name is empty is never taken.
/// @throws InvalidInput if there are none such, or a name shows that their order is wrong.
[[nodiscard]] MRTS_API MatchedColumns match_coordinates(const Names& names, Index dimension,
                                                        const std::vector<std::string>& columns);
/// The `wanted` covariates in a table that was given for them: by name, or likewise in order.
[[nodiscard]] MRTS_API MatchedColumns match_covariates(const std::vector<std::string>& wanted,
                                                       const std::vector<std::string>& columns);

/// The number of each label's class, or −1. A label matches as a name does, or by being the same
/// number.
[[nodiscard]] MRTS_API std::vector<Index> match_classes(const Category& category,
                                                        const std::vector<std::string>& labels);

/// The times of the layers of a raster.
struct LayerTimes {
  std::vector<double> times;
  bool are_dates = true;
  Calendar calendar = Calendar::gregorian;
  /// Empty, or the start and the end of what each stands for, such as a month.
  std::vector<std::array<double, 2>> periods = {};
};

/// For each of some `times` of a model that has these `names`: the layer at that time; or else the
/// one whose period holds it; or else, for a date without a time of day, the only layer of that
/// day; or else −1. For such a date, a period of a day or more comes first.
/// @throws InvalidInput if one side has dates and the other numbers, or two layers have one time.
[[nodiscard]] MRTS_API std::vector<Index> match_layers(const LayerTimes& layers,
                                                       const std::vector<double>& times,
                                                       const Names& names);

/// A warning for each way in which points lie farther outside a model's data than those are wide:
/// in their place, or in a covariate. That mostly comes of another unit or coordinate system.
/// Predictive, Plan and WarnedAverages have these among their own.
[[nodiscard]] MRTS_API std::vector<std::string> extrapolation_warnings(const Model& model,
                                                                       const Sites& points);

}  // namespace mrts
