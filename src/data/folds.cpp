#include "data/folds.hpp"

#include "core/random.hpp"
#include "core/views.hpp"
#include "geometry/frame.hpp"
#include "geometry/maximin.hpp"
#include "geometry/neighbours.hpp"
#include "geometry/site_index.hpp"
#include "ranks/ordering.hpp"

namespace mrts {

Folds::Folds(MatrixView sites, bool on_sphere, const ValidationOptions& options)
    : on_sphere_(on_sphere),
      places_(distinct_rows(place(sites))),
      count_(std::min(options.folds, places_.rows())),
      folds_(places_.rows()) {
  // Each seed is dealt a fold, and every site joins its nearest seed. They are listed in maximin
  // order, so that a rotation changes nothing.
  constexpr Index kBlocksPerFold = 3;
  const Index n = places_.rows();
  std::vector<Index> seeds =
      maximin_rows(places_, options.split == Split::blocks ? kBlocksPerFold * count_ : n);
  Random random(options.seed);
  random.shuffle(seeds);
  for (Index i = 0; i < length(seeds); ++i) folds_[seeds[i]] = i % count_;
  if (length(seeds) == n) return;

  const Matrix points = Frame::around(places_).apply(places_);
  const Neighbours nearest = NeighbourSearch(select_rows(points, seeds), n).find(points, 1);
  for (Index i = 0; i < n; ++i) folds_[i] = nearest.rows[i] % count_;
}

Folds::Folds(MatrixView sites, const Frame& frame, Index folds, const Partition& partition)
    : on_sphere_(frame.is_sphere),
      places_(distinct_rows(place(sites))),
      count_(std::min(folds, partition.team().sum(places_.rows()))),
      folds_(places_.rows()) {
  const Share share = order_points(on_sphere_ ? places_ : frame.apply(places_),
                                   partition.regions(frame, {}), 0, partition.team())
                          .share;
  for (const Index held : share.own(length(share.rows())))
    folds_[share.rows()[held]] = share.excerpt().position(held) % count_;
}

Matrix Folds::place(MatrixView sites) const {
  return on_sphere_ ? Frame::sphere().apply(sites) : Matrix(sites);
}

std::vector<Index> Folds::of(MatrixView sites) const {
  const Matrix wanted = place(sites);
  std::vector<Index> result(sites.rows());
  for (Index i = 0; i < sites.rows(); ++i) {
    const Index row = find_row(places_, wanted, i);
    result[i] = row >= 0 ? folds_[row] : -1;
  }
  return result;
}

}  // namespace mrts
