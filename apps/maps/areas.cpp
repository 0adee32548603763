#include "areas.hpp"

#include "../report.hpp"
#include "../runtime.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "data/observations.hpp"
#include "gis_files.hpp"
#include "quadrature.hpp"
#include "table/writer.hpp"

namespace mrts::cli {
namespace {

// Each call of the library indexes the sites again, so it is given many areas.
class Batch {
 public:
  [[nodiscard]] Index points() const { return length(numbers_); }

  void add(Index feature, AreaPoints quadrature) {
    numbers_.insert(numbers_.end(), quadrature.points.rows(),
                    static_cast<double>(features_.size()));
    features_.push_back(feature);
    quadratures_.push_back(std::move(quadrature));
  }

  // Writes the rows of its features, in a column for each of the `times` or replicates from `first`
  // on.
  void average(const Model& model, const std::vector<double>& times, Index first,
               const Context& context, Averages& all, PooledWarnings& warnings) const {
    if (features_.empty()) return;
    Dataset data;
    data.coordinates = joined(&AreaPoints::points);
    data.covariates = joined(&AreaPoints::covariates);
    const Matrix weights = joined(&AreaPoints::weights);
    for (Index t = 0; t < std::max<Index>(length(times), 1); ++t) {
      if (!times.empty()) data.time = Matrix(std::vector<double>(points(), times[t]));
      const WarnedAverages some =
          model.average_with_warnings(data.sites(), weights, numbers_, context);
      warnings.add(some.warnings);
      place_rows(some.mean, features_, all.mean.col_block(first + t, some.mean.cols()));
      place_rows(some.sd, features_, all.sd.col_block(first + t, some.sd.cols()));
    }
  }

 private:
  [[nodiscard]] Matrix joined(Matrix AreaPoints::*part) const {
    std::vector<MatrixView> parts;
    parts.reserve(quadratures_.size());
    for (const AreaPoints& quadrature : quadratures_) parts.emplace_back(quadrature.*part);
    return stacked(parts);
  }

  std::vector<Index> features_;
  std::vector<AreaPoints> quadratures_;
  std::vector<double> numbers_;  // Of each point's area.
};

}  // namespace

void write_area_averages(const std::string& polygons, const Model& model, Targets& targets,
                         const std::string& output, const Context& context) {
  const Features features = read_polygons(polygons);
  const Quadratures quadratures(polygons, features, model, targets);
  const Index count = length(features.all);
  const Index layers = targets.layers(model);
  std::vector<std::string> columns = {"area", "mean", "sd"};
  if (targets.has_time()) columns.insert(columns.begin() + 1, "time");
  TableWriter writer(output, columns, count * layers);

  Averages all{Matrix(count, layers), Matrix(count, layers)};
  fill(all.mean, kNaN);
  fill(all.sd, kNaN);
  constexpr Index kCellsPerPoint = 32;
  const Index most = cells_at_once(context) / (kCellsPerPoint + 6 * layers);
  PooledWarnings warnings;
  // A raster that varies in time gives each layer points of its own.
  const bool varies = targets.terrain().varies_in_time() && !targets.layer_times().empty();
  const Index passes = varies ? layers : 1;
  for (Index t = 0; t < passes; ++t) {
    const std::optional<double> time =
        varies ? std::optional(targets.layer_times()[t]) : std::nullopt;
    Batch batch;
    for (Index a = 0; a < count; ++a) {
      show_progress("averaging", t * count + a, passes * count);
      if (AreaPoints points = quadratures.of(features.all[a], time); !points.points.empty())
        batch.add(a, std::move(points));
      if (batch.points() >= most || a + 1 == count)
        std::exchange(batch, {}).average(model, time ? std::vector{*time} : targets.times(), t,
                                         context, all, warnings);
    }
  }
  std::vector<std::string> names;
  std::vector<std::string> empty;
  for (Index a = 0; a < count; ++a) {
    names.push_back(features.all[a].name);
    if (rows_with_values(all.mean.row_block(a, 1)).empty()) empty.push_back(names.back());
  }
  require(length(empty) < count, "{}", kNothingUsable);
  warn(warnings.all());
  if (!empty.empty())
    warn({"these areas have no point with data, and no average: " + brief_list(empty)});

  writer.label(0, names);
  if (targets.has_time() && !targets.labels().empty()) writer.label(1, targets.labels());
  for (Index t = 0; t < layers; ++t) {
    Matrix leading(count, length(columns) - 2);
    fill(leading, targets.time_entry(t, 0, writer.has_labels()));
    for (Index i = 0; i < count; ++i) leading(i, 0) = static_cast<double>(i + 1);
    writer.write(
        side_by_side(leading, side_by_side(all.mean.col_block(t, 1), all.sd.col_block(t, 1))));
  }
  writer.commit();
}

}  // namespace mrts::cli
