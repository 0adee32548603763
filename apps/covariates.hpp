#pragma once

/// From the columns of a table to a model's covariates, among which classes have indicators.

#include "mrts/model.hpp"
#include "table/table.hpp"

namespace mrts::cli {

/// The columns that they are made from: the plain ones, and then the categories.
std::vector<std::string> covariate_columns(const Names& names);
std::vector<std::string> category_columns(const Names& names);

/// The numbers of the covariates that come from these `columns`, among which a category has
/// several.
std::vector<Index> covariates_made_from(const std::vector<std::string>& columns,
                                        const Names& names);

/// Appends a label `column` to the `names`, with the classes of the rows that have `values`.
void add_category(const Table& table, Index column, MatrixView values, Names& names);

/// NaN where a row lacks one. The rows that have no `values`, if any are given, may be of any
/// class.
/// @throws InvalidInput at a class that is not among the names.
Matrix read_covariates(const Table& table, const Names& names, MatrixView values = {});

}  // namespace mrts::cli
