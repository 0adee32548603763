#include "terrain.hpp"

#include <cmath>

#include "../count_columns.hpp"
#include "../covariates.hpp"
#include "../report.hpp"
#include "core/checks.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "data/observations.hpp"
#include "geometry/frame.hpp"
#include "gis_files.hpp"
#include "gis_tables.hpp"
#include "mrts/categories.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

bool is_complete(MatrixView matrix, Index row) {
  return matrix.cols() == 0 || !std::isnan(sum(matrix.row_block(row, 1)));
}

}  // namespace

Matrix Usable::among_all(MatrixView results) const {
  Matrix all(total, results.cols());
  fill(all, kNaN);
  place_rows(results, rows, all);
  return all;
}

void Terrain::declare(Arguments& arguments, bool has_mask) {
  rasters_.declare(arguments);
  if (has_mask)
    arguments.add({"--mask", "FILE", "Polygons, outside which there is no data"}, mask_file_);
}

void Terrain::open(const Model& model, const TableOptions& format) {
  names_ = model.names();
  is_spherical_ = model.basis().is_spherical();
  has_known_errors_ = model.summary().has_known_errors;
  format_ = format;
  format_.label_columns = category_columns(names_);
  geography_.emplace(model);
  rasters_.match(covariate_columns(names_));
  rasters_.open(*geography_);
  pending_.clear();
  for (const std::string& name : rasters_.names()) {
    if (rasters_.varies_in_time(name)) pending_.push_back(name);
  }
  if (mask_file_.empty()) return;
  const Features features = read_polygons(mask_file_);
  const std::vector<Polygon> parts = all_parts(features);
  to_mask_ = geography_->link(mask_file_, features.crs, bounding_box(corners_of(parts)), false);
  mask_.emplace(parts);
}

void Terrain::require_covariates() const {
  for (const std::string& name : covariate_columns(names_)) {
    require(
        rasters_.has(name),
        "the model has the covariate {0}, which a grid lacks; give --raster {0}=FILE, or a table "
        "with --at",
        name);
  }
}

void Terrain::require_bands(const std::vector<double>& times) const {
  for (const std::string& name : pending_) rasters_.require_bands(name, {names_, times});
}

std::vector<Index> Terrain::find_coordinates(const Table& table, const Input& input) const {
  const std::vector<std::string>& names = geography_->names;
  const auto has = [&](const std::string& name) { return table.find(name).has_value(); };
  // With no system to bring the file's own into, columns of the model's names are the better guess.
  const bool goes_by_names =
      geography_->crs_or_usual().empty() && std::all_of(names.begin(), names.end(), has);
  if (table.coordinates.empty() || !input.coordinates.empty() || names.size() == 1 || goes_by_names)
    return matching_coordinate_columns(table, input, names_, length(names));
  std::vector<Index> columns;
  for (Index c = 0; c < length(names); ++c) {
    std::optional<Index> own = c == geography_->east    ? table.coordinates[0]
                               : c == geography_->north ? table.coordinates[1]
                                                        : table.find(names[c]);
    if (!own) own = table.coordinates.size() > 2 ? table.coordinates[2] : table.find("z");
    require(own.has_value(), "{} has neither a Z nor a column {}, which the model needs",
            table.name, quote_for_message(names[c]));
    columns.push_back(*own);
  }
  return columns;
}

void Terrain::bring_into_system(Table& table, std::vector<Index>& coordinates) {
  if (table.crs.empty() || !are_own_coordinates(table, coordinates)) return;
  const std::string crs = geography_->crs_or_usual();
  if (!crs.empty()) return reproject(table, crs, coordinates);
  // All that can be checked is that they are near the sites.
  const Matrix places = table.numbers({table.coordinates[0], table.coordinates[1]});
  geography_->link(table.name, table.crs, bounding_box(places), false);
}

Dataset Terrain::read_points(const Model& model, Table& table, const Input& input, bool needs_all,
                             const std::string& time) {
  std::vector<Index> coordinates = find_coordinates(table, input);
  std::vector<Index> known = coordinates;
  for (const std::string& name : covariate_columns(names_)) {
    if (const std::optional<Index> j = table.find(name)) known.push_back(*j);
  }
  require_levels_apart(table, known);
  bring_into_system(table, coordinates);
  table.coordinates = coordinates;
  const Matrix places = read_coordinates(table, coordinates, input, is_spherical_);

  const Index own_columns = length(table.columns);
  Matrix times;
  if (varies_in_time() && !time.empty() && !model.summary().times.empty()) {
    const Index column = named_columns(table, {time}, "--time").front();
    times =
        by_label(table, column, read_times(model, table.columns[column].labels, input.date_order));
  }
  for (const std::string& name : std::exchange(pending_, {})) {
    if (needs_all || !time.empty() || table.find(name)) continue;
    pending_.push_back(name);
    Column& column = table.columns.emplace_back();
    column.name = column.source = name;
    column.numbers.assign(table.rows(), kNaN);
  }
  rasters_.add_columns(rasters_.names(), places, {names_, times, !input.drops_incomplete}, table);
  std::vector<Index> needed =
      named_columns(table, covariate_columns(names_), "the model's covariates");
  const auto may_lack = [&](Index j) { return !needs_all && j >= own_columns; };
  needed.erase(std::remove_if(needed.begin(), needed.end(), may_lack), needed.end());
  input.require_complete(table, needed, "every point needs its covariates");
  const std::optional<Index> error = names_.error.empty() ? std::nullopt : table.find(names_.error);
  const std::vector<Index> errors_column = error ? std::vector(1, *error) : std::vector<Index>();
  input.require_complete(table, errors_column, "give every point's error, remove the column");
  const std::vector<Index> sizes = size_column(table, names_);
  input.drop_incomplete(table, sizes);
  if (!needs_all) {
    input.require_complete(table, sizes,
                           names_.trials.empty() ? "give every point's exposure, remove the column"
                                                 : "give every point's trials, remove the column");
  }

  Dataset data;
  data.coordinates = table.numbers(coordinates);
  data.covariates = read_covariates(table, names_);
  data.name_entries_as_in(table, {}, names_);
  if (!needs_all) read_sizes_of_points(table, model.summary().family, names_, data);
  if (error) {
    Sites errors(data.coordinates);
    errors.error_sd = (has_known_errors_ ? data.error_sd : data.relative_variance) =
        table.numbers(errors_column);
    errors.name_entry = data.name_entry;
    check_rows(errors, all_indices(table.rows()));
  }
  return data;
}

std::vector<Index> Terrain::inside(MatrixView points) const {
  constexpr Index kPiece = 4096;
  std::vector<char> is_in(points.rows());
  const Matrix places = mask_ ? to_mask_.to_file(points) : Matrix();
  parallel_pieces(points.rows(), kPiece, [&](Index first, Index count) {
    for (Index i = first; i < first + count; ++i)
      is_in[i] =
          is_complete(points, i) && (!mask_ || mask_->contains(places(i, 0), places(i, 1))) ? 1 : 0;
  });
  std::vector<Index> rows;
  for (Index i = 0; i < points.rows(); ++i) {
    if (is_in[i] != 0) rows.push_back(i);
  }
  return rows;
}

void Terrain::sample(const std::vector<std::string>& rasters, Dataset& data) const {
  if (rasters.empty()) return;
  Table table;
  table.options = format_;
  for (Index i = 0; i < data.coordinates.rows(); ++i) table.lines.add(i + 1);
  rasters_.add_columns(rasters, data.coordinates, {names_, data.time}, table);
  if (data.covariates.empty()) {
    data.covariates = read_covariates(table, names_);
    return;
  }
  Names some;
  for (const std::string& name : plain_covariates(names_)) {
    if (table.find(name)) some.covariates.push_back(name);
  }
  for (const Category& category : names_.categories) {
    if (table.find(category.name)) mrts::add_category(category, some);
  }
  const Matrix part = read_covariates(table, some);
  const std::vector<std::string>& all = names_.covariates;
  for (Index j = 0; j < part.cols(); ++j) {
    const Index place = std::find(all.begin(), all.end(), some.covariates[j]) - all.begin();
    copy(part.col_block(j, 1), data.covariates.col_block(place, 1));
  }
}

Usable Terrain::usable(const Dataset& points) const {
  Usable result{{}, inside(points.coordinates), points.coordinates.rows()};
  Dataset& data = result.data = points.select(result.rows);
  geography_->wrap(data.coordinates);
  if (result.rows.empty()) return result;
  sample(data.covariates.empty() ? rasters_.names() : pending_, data);
  std::vector<Index> complete;
  for (Index i = 0; i < length(result.rows); ++i) {
    if (!is_complete(data.covariates, i)) continue;
    result.rows[complete.size()] = result.rows[i];
    complete.push_back(i);
  }
  if (complete.size() < result.rows.size()) data = data.select(complete);
  result.rows.resize(complete.size());
  return result;
}

}  // namespace mrts::cli
