#pragma once

/// Covariates of classes, such as soil types:
///
///     options.names.covariates = {"elevation"};
///     mrts::add_category({"soil", {"clay", "loam", "sand"}}, options.names);
///     const mrts::Matrix all = mrts::with_categories(elevation, soil, options.names);
///     sites.covariates = all;

#include "mrts/model.hpp"

namespace mrts {

/// Appends it, and a name to the covariates for each of its classes but the first.
/// @throws InvalidInput unless it has two classes or more, all different.
MRTS_API void add_category(Category category, Names& names);

/// The `covariates`, if any, and then those of the categories. `classes` has a column for each
/// category, which numbers each row's class from 0, or is NaN if that is unknown.
/// @throws InvalidInput for any other number, or if the shapes do not match.
[[nodiscard]] MRTS_API Matrix with_categories(MatrixView covariates, MatrixView classes,
                                              const Names& names);

/// The names of the covariates that are not those of the categories.
[[nodiscard]] MRTS_API std::vector<std::string> plain_covariates(const Names& names);

}  // namespace mrts
