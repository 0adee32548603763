#include "terrain.hpp"

#include <cmath>

#include "../covariates.hpp"
#include "../report.hpp"
#include "core/checks.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "data/observations.hpp"
#include "geometry/frame.hpp"
#include "gis_files.hpp"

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

Dataset Terrain::read_points(Table& table, const Input& input, bool needs_all) {
  const std::vector<Index> coordinates =
      matching_coordinate_columns(table, input, names_.coordinates, length(geography_->names));
  require(table.crs.empty() || geography_->crs_or_usual().empty() ||
              is_same_crs(table.crs, geography_->crs_or_usual()),
          "{} is in another coordinate system than the model; reproject it first", table.name);
  const Index own_columns = length(table.columns);
  rasters_.add_columns(read_coordinates(table, coordinates, input, is_spherical_), table);
  std::vector<Index> needed =
      named_columns(table, covariate_columns(names_), "the model's covariates");
  const auto may_lack = [&](Index j) { return !needs_all && j >= own_columns; };
  needed.erase(std::remove_if(needed.begin(), needed.end(), may_lack), needed.end());
  input.require_complete(table, needed, "every point needs its covariates");
  const std::optional<Index> error = names_.error.empty() ? std::nullopt : table.find(names_.error);
  if (error) input.require_complete(table, {*error}, "give every point's error, remove the column");

  Dataset data;
  data.coordinates = table.numbers(coordinates);
  data.covariates = read_covariates(table, names_);
  if (error) {
    Sites errors(data.coordinates);
    errors.error_sd = (has_known_errors_ ? data.error_sd : data.relative_variance) =
        table.numbers({*error});
    data.name_entries_as_in(table, {}, names_);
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

Usable Terrain::usable(const Dataset& points) const {
  Usable result{{}, inside(points.coordinates), points.coordinates.rows()};
  Dataset& data = result.data = points.select(result.rows);
  geography_->wrap(data.coordinates);
  if (result.rows.empty()) return result;
  if (data.covariates.empty() && !rasters_.names().empty()) {
    Table table;
    table.options = format_;
    for (Index i = 0; i < length(result.rows); ++i) table.lines.add(i + 1);
    rasters_.add_columns(data.coordinates, table);
    data.covariates = read_covariates(table, names_);
  }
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
