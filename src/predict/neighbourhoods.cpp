#include "predict/neighbourhoods.hpp"

#include <cmath>

#include "core/views.hpp"
#include "fit/policy.hpp"

namespace mrts {
namespace {

// So few sites are all one neighbourhood, and kriging from it is exact.
constexpr Index kWholeNeighbourhood = 160;
// A cell's corners are within this share of the distance from its centre to its 16th nearest site.
constexpr double kCellShare = 0.75;
constexpr Index kSitesAround = 16;
// It is in a gap if the nearest is more than this share of that distance away. Such cells are large
// and few, and see their sites from one side, so they are made smaller and given more.
constexpr double kGapShare = 0.75;
constexpr double kCellShareInGaps = 0.4;
constexpr Index kMoreInGaps = 2;
// Only cells around a site that is repeated go on halving.
constexpr int kMostHalvings = 36;
// A larger cell is divided among threads. Each piece repays factorising again.
constexpr Index kMostTargets = 1024;
// Each brings a row of residuals for each of its sites.
constexpr Index kCellsAtOnce = 2048;

struct Cell {
  Point centre{};
  Index begin = 0;
  Index end = 0;
  bool is_in_gap = false;
};

Matrix centres_of(const std::vector<Cell>& cells, Index dimension) {
  Matrix centres(length(cells), dimension);
  for_each_entry(centres, [&](Index i, Index c) { centres(i, c) = cells[i].centre[c]; });
  return centres;
}

// Appends the parts of `cell` that have targets, halved along `axis` and those after it.
void halve(const Cell& cell, Index axis, double half, MatrixView targets, std::vector<Index>& order,
           std::vector<Cell>& parts) {
  if (cell.begin == cell.end) return;
  if (axis == targets.cols()) return parts.push_back(cell);
  Cell low = cell;
  Cell high = cell;
  low.centre[axis] -= half / 2;
  high.centre[axis] += half / 2;
  low.end = high.begin =
      std::partition(order.begin() + cell.begin, order.begin() + cell.end,
                     [&](Index i) { return targets(i, axis) < cell.centre[axis]; }) -
      order.begin();
  for (const Cell& part : {low, high}) halve(part, axis + 1, half, targets, order, parts);
}

// A copy of `root` for each time that the search tells apart, with the targets of that time.
std::vector<Cell> by_time(Cell root, const NeighbourSearch& sites, MatrixView targets,
                          std::vector<Index>& order) {
  const Index last = targets.cols() - 1;
  const auto time = [&](Index i) { return sites.clamped(targets(i, last)); };
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return time(a) < time(b); });
  std::vector<Cell> cells;
  for (root.end = 0; root.end < length(order); cells.push_back(root)) {
    root.begin = root.end;
    root.centre[last] = time(order[root.begin]);
    while (root.end < length(order) && time(order[root.end]) == root.centre[last]) ++root.end;
  }
  return cells;
}

// Targets outside the first cell fall into those at its edge. All the sites are far from them.
std::vector<Cell> find_cells(const NeighbourSearch& sites, MatrixView targets,
                             std::vector<Index>& order) {
  const MatrixView places = targets.col_block(0, targets.cols() - (sites.has_time() ? 1 : 0));
  // Irrational multiples, so that no edge passes through a site or follows a grid of them.
  const double radius = max_abs(sites.points().block(0, 0, kSitesAround, places.cols()));
  double half = 20 * kPi * radius;
  Cell root{{}, 0, targets.rows()};
  root.centre.fill(radius / std::sqrt(7.0));
  std::vector<Cell> open =
      sites.has_time() ? by_time(root, sites, targets, order) : std::vector{root};
  std::vector<Cell> done;
  const auto dimension = static_cast<double>(places.cols());
  for (int halvings = 0; !open.empty(); ++halvings, half /= 2) {
    const Matrix centres = centres_of(open, targets.cols());
    const Neighbours around = sites.find(centres, kSitesAround);
    std::vector<Cell> parts;
    for (Index i = 0; i < length(open); ++i) {
      const double room =
          squared_distance(centres, i, sites.points(), around.view()(kSitesAround - 1, i));
      open[i].is_in_gap = squared_distance(centres, i, sites.points(), around.view()(0, i)) >
                          kGapShare * kGapShare * room;
      const double share = open[i].is_in_gap ? kCellShareInGaps : kCellShare;
      if (halvings == kMostHalvings || dimension * half * half <= share * share * room) {
        done.push_back(open[i]);
      } else {
        halve(open[i], 0, half, places, order, parts);
      }
    }
    open = std::move(parts);
  }
  std::sort(done.begin(), done.end(),
            [](const Cell& a, const Cell& b) { return a.begin < b.begin; });
  return done;
}

}  // namespace

Scales own_scales(const Covariance& covariance) {
  constexpr Index kRepeats = 12;  // White noise is seen only by observations at the point itself.
  constexpr Index kLevels = 3;
  if (covariance.terms.empty()) return {kRepeats};
  const Index most = std::max(3 * policy::kNeighbours, covariance.neighbours);
  // In time the nearest have more directions to cover.
  const Index per_level = most / ((covariance.frame.time ? 5 : 2) * kLevels);
  return {most - kLevels * per_level,   per_level, kLevels, 4, most, policy::kSameTimeShare,
          policy::kSamePlaceInTimeShare};
}

NearbySites::NearbySites(const Covariance& covariance, Matrix located, Matrix errors,
                         const Share& share, bool pools)
    : search_(std::move(located), 0, share.excerpt(), covariance.time_weights()),
      own_(own_scales(covariance)),
      shared_{search_.total()} {
  errors_.push_back(std::move(errors));
  const Index n = search_.total();
  if (n <= std::max(2 * covariance.neighbours, kWholeNeighbourhood)) return;

  if (search_.has_time()) {
    shared_ = own_;
    shared_.nearest += own_.size() / 3;  // Not every target is at the centre.
    return;
  }

  // Each level is twice as coarse as the last, in the plane, down to one that spans all the sites.
  // They share a fixed number of sites, which is worth more if each stands for many.
  constexpr Index kNearest = 40;
  constexpr Index kShortestPrefix = 16;
  const Index coarse_sites = pools ? 64 : 32;
  shared_ = {std::max(kNearest, covariance.neighbours)};
  for (Index prefix = n / shared_.thinning; prefix >= kShortestPrefix; prefix /= shared_.thinning)
    ++shared_.levels;
  shared_.per_level = std::min(coarse_sites / shared_.levels, kShortestPrefix);
  if (pools && covariance.error > 0) pool_errors(share);
}

// Each row of a level adds its precision to the nearest of the next coarser one.
void NearbySites::pool_errors(const Share& share) {
  for (Index prefix = search_.total(); length(errors_) <= shared_.levels;
       prefix /= shared_.thinning) {
    const Matrix& finer = errors_.back();
    const Index coarse = share.excerpt().among_first(prefix / shared_.thinning);
    const Neighbours nearest = search_.find(points().row_block(coarse, finer.rows() - coarse), 1,
                                            std::vector(finer.rows() - coarse, coarse));
    Matrix pooled(coarse, 1);
    for (Index i = 0; i < finer.rows(); ++i) {
      if (share.owns(i)) pooled(i < coarse ? i : nearest.rows[i - coarse], 0) += 1 / finer(i, 0);
    }
    share.collect(pooled);
    share.refresh(pooled);
    for (Index i = 0; i < coarse; ++i) pooled(i, 0) = 1 / pooled(i, 0);
    errors_.push_back(std::move(pooled));
  }
}

Neighbourhoods NearbySites::for_each(MatrixView targets) const {
  return {search_.find(targets, own_), {}, {}, errors_.front()};
}

void NearbySites::choose_sites(MatrixView centres, const std::vector<Index>& times,
                               Neighbourhoods& result) const {
  const Index most = *std::max_element(times.begin(), times.end());
  const Index size = std::min(most * shared_.size(), search_.total());
  result.sites = {size, centres.rows(), std::vector<Index>(size * centres.rows(), kNoNeighbour)};
  result.errors = Matrix(size, centres.rows());
  for (Index factor = 1; factor <= most; ++factor) {
    std::vector<Index> cells;
    for (Index cell = 0; cell < centres.rows(); ++cell) {
      if (times[cell] == factor) cells.push_back(cell);
    }
    Scales scales = shared_;
    scales.nearest *= factor;
    scales.per_level *= factor;
    const Neighbours found = search_.find(select_rows(centres, cells), scales);
    // The search leaves out levels that are too short, and gives their share to the nearest.
    const Index nearest = found.most - scales.per_level * scales.levels_among(search_.total());
    for (Index i = 0; i < found.targets; ++i) {
      for (Index j = 0; j < found.most && found.view()(j, i) != kNoNeighbour; ++j) {
        const Index site = result.sites.rows[cells[i] * size + j] = found.view()(j, i);
        Index level =
            j < nearest ? 0 : std::min(1 + (j - nearest) / scales.per_level, length(errors_) - 1);
        while (site >= errors_[level].rows()) --level;
        result.errors(j, cells[i]) = errors_[level](site, 0);
      }
    }
  }
}

void NearbySites::share(MatrixView targets,
                        const std::function<void(Neighbourhoods)>& visit) const {
  std::vector<Index> order = all_indices(targets.rows());
  const std::vector<Cell> found = shared_.nearest == search_.total()
                                      ? std::vector{Cell{{}, 0, targets.rows()}}
                                      : find_cells(search_, targets, order);
  std::vector<Cell> cells;
  for (const Cell& cell : found) {
    for_each_piece(cell.end - cell.begin, kMostTargets, [&](Index first, Index count) {
      cells.push_back(
          {cell.centre, cell.begin + first, cell.begin + first + count, cell.is_in_gap});
    });
  }
  for_each_piece(length(cells), kCellsAtOnce, [&](Index first, Index count) {
    const std::vector<Cell> some(cells.begin() + first, cells.begin() + first + count);
    Neighbourhoods result;
    result.targets.assign(order.begin() + some.front().begin, order.begin() + some.back().end);
    result.starts.push_back(0);
    std::vector<Index> times;
    for (const Cell& cell : some) {
      times.push_back(cell.is_in_gap ? kMoreInGaps : 1);
      result.starts.push_back(cell.end - some.front().begin);
    }
    choose_sites(centres_of(some, targets.cols()), times, result);
    visit(std::move(result));
  });
}

Neighbourhoods NearbySites::enlarged(MatrixView targets, Index times) const {
  Neighbourhoods result{{}, all_indices(targets.rows()), all_indices(targets.rows() + 1), {}};
  choose_sites(targets, std::vector(targets.rows(), times), result);
  return result;
}

}  // namespace mrts
