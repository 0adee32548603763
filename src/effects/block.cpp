#include "effects/block.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "geometry/site_index.hpp"
#include "linalg/packed.hpp"
#include "linalg/symmetric_eigen.hpp"

namespace mrts {
namespace {

constexpr Index kPointsInCache = 128;

// `out` has at least the rows of the points.
void correlate(const Block& block, MatrixView points, Matrix& out) {
  // Beyond this the correlation is below 1e-16.
  constexpr double kFarthest = 41;
  const Index n = points.rows();
  const Matrix own(points);
  for (Index k = 0; k < block.centres.rows(); ++k) {
    double* const squares = out.data() + k * out.rows();
    std::fill_n(squares, n, 0.0);
    for (Index c = 0; c < own.cols(); ++c) {
      const double* const input = own.data() + c * n;
      const double centre = block.centres(k, c);
      const double rate = std::sqrt(3.0) / block.lengths(0, c);
      for (Index i = 0; i < n; ++i) {
        const double offset = (input[i] - centre) * rate;
        squares[i] += offset * offset;
      }
    }
    for (Index i = 0; i < n; ++i) {
      const double x = std::sqrt(squares[i]);
      squares[i] = x < kFarthest ? (1 + x) * std::exp(-x) : 0;
    }
  }
}

void add_waves(const Block& block, MatrixView points, MutableMatrixView out) {
  // A share below this is the rounding of the projection.
  constexpr double kLeastLeft = 1e-9;
  const Index seen = block.projection.cols();
  const Index waves = block.waves.rows();
  for (Index i = 0; i < points.rows() && waves > 0; ++i) {
    double left = 1;
    for (Index j = 0; j < seen; ++j) left -= out(i, j) * out(i, j);
    if (left < kLeastLeft) continue;
    const double amplitude = std::sqrt(left / static_cast<double>(waves));
    for (Index w = 0; w < waves; ++w) {
      double phase = 0;
      for (Index c = 0; c < points.cols(); ++c) phase += block.waves(w, c) * points(i, c);
      out(i, seen + 2 * w) = amplitude * std::cos(phase);
      out(i, seen + 2 * w + 1) = amplitude * std::sin(phase);
    }
  }
}

Matrix functions_at(const Block& block, MatrixView points) {
  const Index seen = block.projection.cols();
  Matrix result(points.rows(), seen + 2 * block.waves.rows());
  parallel_pieces(points.rows(), kPointsInCache, [&](Index first, Index count) {
    Matrix correlations(round_up(count, kLanes), block.centres.rows());
    correlate(block, points.row_block(first, count), correlations);
    Matrix projected(correlations.rows(), seen);
    add_packed_product(correlations, block.projection, projected);
    copy(projected.row_block(0, count), result.block(first, 0, count, seen));
    add_waves(block, points.row_block(first, count), result.row_block(first, count));
  });
  return result;
}

Matrix functions_of(const Block& block, const Inputs& at) {
  if (block.inputs.empty()) {
    Matrix ones(at.table.rows(), 1);
    fill(ones, 1);
    return ones;
  }
  const Matrix points = select_cols(at.table, block.inputs);
  if (!block.is_of_time()) return functions_at(block, points);
  // Stations and times come again and again.
  const Matrix distinct = distinct_rows(points);
  return select_rows(functions_at(block, distinct), find_rows(distinct, points));
}

// A column for each, or none if the carrier is 1.
Matrix carriers_of(const Block& block, const Inputs& at) {
  const Role role = block.role;
  if (role == Role::curve || role == Role::interaction || role == Role::level) return {};
  const Index input = role == Role::beyond  ? at.excess(block.covariate)
                      : role == Role::slope ? at.covariate(block.covariate)
                                            : at.time();
  Matrix carriers(at.table.rows(), role == Role::season ? 2 : 1);
  parallel_each(carriers.rows(), [&](Index i) {
    const double value = carriers(i, 0) = (at.table(i, input) - block.origin) / block.unit;
    if (role != Role::season) return;
    const double angle = 2 * kPi * (value - std::round(value));
    carriers(i, 0) = std::cos(angle);
    carriers(i, 1) = std::sin(angle);
  });
  return carriers;
}

}  // namespace

Matrix Block::correlations(MatrixView points) const {
  Matrix result(points.rows(), centres.rows());
  parallel_pieces(points.rows(), kPointsInCache, [&](Index first, Index count) {
    Matrix some(count, centres.rows());
    correlate(*this, points.row_block(first, count), some);
    copy(some, result.row_block(first, count));
  });
  return result;
}

void Block::centre_at(Matrix points, Index most_functions) {
  constexpr double kLeastShare = 1e-10;  // Of the first eigenvalue. Rounding would swamp the rest.
  centres = std::move(points);
  const Eigenpairs pairs = all_eigenpairs(correlations(centres));
  Index kept = 0;
  while (kept < std::min(most_functions, centres.rows()) &&
         pairs.values[kept] > kLeastShare * pairs.values.front())
    ++kept;
  projection = Matrix(pairs.vectors.col_block(0, kept));
  for (Index j = 0; j < kept; ++j)
    scale(projection.col_block(j, 1), 1 / std::sqrt(pairs.values[j]));
}

Index Block::width() const {
  const Index functions = inputs.empty() ? 1 : projection.cols() + 2 * waves.rows();
  return role == Role::season ? 2 * functions : functions;
}

Matrix Block::columns(const Inputs& at) const {
  Matrix functions = functions_of(*this, at);
  const Matrix carriers = carriers_of(*this, at);
  const Index each = functions.cols();
  if (carriers.cols() == 2) functions = side_by_side(functions, functions);
  for (Index c = 0; c < carriers.cols(); ++c)
    scale_rows(functions.col_block(c * each, each), carriers.col_block(c, 1));
  return functions;
}

Record Block::to_record() const {
  Record record;
  record.set("role", static_cast<Index>(role))
      .set("covariate", covariate)
      .set("period", period)
      .set("origin", origin)
      .set("unit", unit);
  if (inputs.empty()) return record;
  record.set("inputs", as_column(inputs))
      .set("lengths", lengths)
      .set("centres", centres)
      .set("projection", projection);
  if (!waves.empty()) record.set("waves", waves);
  return record;
}

Block Block::from_record(const Record& record, const Inputs& like) {
  constexpr Index kAny = Record::kAny;
  const Index role = record.integer("role");
  if (role < 0 || role > static_cast<Index>(Role::slope)) Record::reject("role");
  Block block{static_cast<Role>(role), record.integer("covariate"), record.number("period"),
              record.number("origin"), record.positive("unit")};
  const bool has_covariate =
      block.role == Role::curve || block.role == Role::beyond || block.role == Role::slope;
  if (block.covariate < (has_covariate ? 0 : -1) || block.covariate >= like.covariates)
    Record::reject("covariate");
  if (record.has("inputs")) {
    block.inputs =
        as_numbers(record.matrix_within("inputs", kAny, 1, 0, static_cast<double>(like.columns())));
    const Index count = length(block.inputs);
    block.lengths =
        record.matrix_within("lengths", 1, count, std::numeric_limits<double>::min(), kInfinity);
    block.centres = record.matrix("centres", kAny, count);
    block.projection = record.matrix("projection", block.centres.rows(), kAny);
    if (block.projection.empty()) Record::reject("projection");
    if (record.has("waves")) block.waves = record.matrix("waves", kAny, count);
  }
  if (block.is_of_each_time() && block.inputs != std::vector{like.time()}) Record::reject("inputs");
  return block;
}

}  // namespace mrts
