#include "kriging/own_terms.hpp"

#include <algorithm>
#include <cmath>

#include "core/views.hpp"
#include "geometry/site_index.hpp"
#include "linalg/cholesky.hpp"

namespace mrts {
namespace {

// The tied field is whole where it has this correlation with a site, and below it fades in
// proportion.
constexpr double kTelling = 0.05;

// Of a term, between each of some `places` and the nearest of the `sites` at any time.
std::vector<double> correlations_with(const MaternForm& term, MatrixView places, MatrixView sites) {
  std::vector<double> result(places.rows());
  if (sites.empty()) return result;
  const NeighbourSearch search(distinct_rows(sites.col_block(0, places.cols())), 0);
  const Neighbours nearest = search.find(places, 1);
  for (Index i = 0; i < places.rows(); ++i) {
    const double r = std::sqrt(squared_distance(places, i, search.points(), nearest.rows[i]));
    result[i] = quadratic(term.value, r) * decay(term, r, 0) / term.value[0];
  }
  return result;
}

void append(const MaternForm& term, Kernel& kernel) {
  kernel.terms[kernel.count++] = term;
  kernel.variance += term.value[0];
}

}  // namespace

OwnTerms::OwnTerms(const Kernel& kernel, MatrixView points, MatrixView sites) : points_(points) {
  if (!kernel.has_time) return;
  const MatrixView places = points.col_block(0, points.cols() - 1);
  places_ = distinct_rows(places);
  times_ = distinct_rows(points.col_block(places.cols(), 1));
  // The free field is drawn at every place at every time.
  if (times_.rows() < 2 || places_.rows() * times_.rows() > 2 * points.rows()) return;
  double shortest = 0;
  for (int j = 0; j < kernel.count; ++j) shortest = std::max(shortest, kernel.terms[j].rate);
  Kernel own{{}, 0, 0, 0, true};
  others_ = {{}, 0, kernel.white, kernel.white, true};
  for (int j = 0; j < kernel.count; ++j)
    append(kernel.terms[j], kernel.terms[j].rate == shortest ? own : others_);
  if (others_.count == 0) return;
  tied_ = correlations_with(own.terms[0], places, sites);
  for (double& factor : tied_) factor = std::min(factor / kTelling, 1.0);
  if (2 * std::count(tied_.begin(), tied_.end(), 1.0) < length(tied_)) own_ = own;
}

Conditionals OwnTerms::conditionals(MatrixView neighbours, MatrixView errors, Index first,
                                    NeighbourView earlier) const {
  const Index count = earlier.cols();
  const Index each = neighbours.rows() / count;
  const Index sites = each - earlier.rows();
  Conditionals result{Matrix(each, count), Matrix(count, 1)};
  std::vector<double> tied(each + 1, 1);
  for (Index i = 0; i < count; ++i) {
    for (Index j = sites; j <= each; ++j) {
      const Index point = j < each ? earlier(j - sites, i) : first + i;
      tied[j] = point == kNoNeighbour ? 0 : tied_[point];
    }
    const Matrix all =
        stacked({neighbours.row_block(i * each, each), points_.row_block(first + i, 1)});
    Matrix gram = covariances(others_, all, all);
    const Matrix own = covariances(own_, all, all);
    for_each_entry(gram, [&](Index a, Index b) { gram(a, b) += tied[a] * tied[b] * own(a, b); });
    for (Index j = 0; j < each; ++j) gram(j, j) += errors(i * each + j, 0);
    const MatrixView cross = gram.block(0, each, each, 1);
    const Matrix weights = Cholesky(gram.block(0, 0, each, each), kRedundantShare).solve(cross);
    copy(weights, result.weights.col_block(i, 1));
    result.variances(i, 0) = std::max(gram(each, each) - dot(weights, cross), 0.0);
  }
  return result;
}

// Each term is an autoregression of independent fields in space.
void OwnTerms::add_free(const InSpace& in_space, MutableMatrixView values) const {
  const Index draws = values.rows();
  const std::vector<Index> place = find_rows(places_, points_);
  const std::vector<Index> time = find_rows(times_, points_.col_block(places_.cols(), 1));
  for (int j = 0; j < own_.count; ++j) {
    Kernel alone;
    append(own_.terms[j], alone);
    Matrix fields = in_space(alone, places_, draws * times_.rows());
    for (Index t = 1; t < times_.rows(); ++t) {
      const double kept = decay(own_.terms[j], 0, times_(t, 0) - times_(t - 1, 0));
      const MutableMatrixView field = fields.col_block(t * draws, draws);
      scale(field, std::sqrt(1 - kept * kept));
      add_scaled(kept, fields.col_block((t - 1) * draws, draws), field);
    }
    for_each_entry(values, [&](Index draw, Index i) {
      values(draw, i) +=
          std::sqrt(1 - tied_[i] * tied_[i]) * fields(place[i], time[i] * draws + draw);
    });
  }
}

}  // namespace mrts
