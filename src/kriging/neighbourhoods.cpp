#include "kriging/neighbourhoods.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "cpu/kriging.hpp"
#include "linalg/packed.hpp"

namespace mrts {
namespace {

// So few sites are all one neighbourhood, and kriging from it is exact.
constexpr Index kWholeNeighbourhood = 160;
// A cell in a gap sees its sites from one side, and is given more.
constexpr Index kMoreInGaps = 2;
// A larger cell is divided among threads. Each piece repays factorising again.
constexpr Index kMostTargets = 1024;
// Each brings a row of residuals for each of its sites.
constexpr Index kCellsAtOnce = 4096;
// Without exact weights, neighbouring cells can disagree by a tenth of an sd, and in time by a
// whole one. In time their sd can differ by a tenth even with those weights. So they overlap, by
// these shares of their half-widths.
constexpr double kMargin = 0.1;
constexpr double kMarginInTime = 0.3;

Scales multiplied(Scales scales, Index times) {
  scales.nearest *= times;
  scales.per_level *= times;
  return scales;
}

// Under much noise kriging takes the mean of many sites: of about so many that the error of their
// mean is what the field varies by among them. This is that number, up to `most`, for evenly spread
// sites, whose spacing follows from that of the first in maximin order.
double sites_averaged(const Covariance& covariance, const NeighbourSearch& search, Index most) {
  constexpr Index kFirst = 128;
  const Matrix& points = search.points();
  const Index nearest = search.find(points.row_block(kFirst, 1), 1, {kFirst}).rows.front();
  const double gap = std::sqrt(squared_distance(points, kFirst, points, nearest));
  const auto dimension = static_cast<double>(covariance.frame.is_sphere ? 2 : points.cols());
  const Kernel kernel = covariance.kernel();
  // A ball of that gap holds about two of the first sites.
  const double in_ball = 2 * static_cast<double>(search.total()) / kFirst;
  double count = 1;
  for (; count < static_cast<double>(most); ++count) {
    const double radius = gap * std::pow(count / in_ball, 1 / dimension);
    const double shared = covariance_across(kernel, points.cols(),
                                            [&](Index axis) { return axis == 0 ? radius : 0; });
    if (count * (kernel.variance - shared) >= covariance.error * covariance.typical_row) break;
  }
  return count;
}

Neighbourhoods without_sites(Index most, Index cells) {
  return {{most, cells, std::vector(most * cells, kNoNeighbour)}, {}, {}, Matrix(most, cells)};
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

Scales nearest_scales(Index count) {
  Scales scales{count};
  scales.same_time = policy::kSameTimeShare;
  scales.same_place = policy::kSamePlaceInTimeShare;
  return scales;
}

NearbySites::NearbySites(const Covariance& covariance, MappedPoints located, Matrix errors,
                         const Share& share, bool pools, const Accelerator& gpu)
    : search_(std::move(located), 0, share.excerpt(), covariance.time_weights(), {}, gpu),
      pools_(pools),
      fill_a_volume_(search_.has_time() || (points().cols() == 3 && !covariance.frame.is_sphere)),
      own_(own_scales(covariance)),
      shared_{search_.total()},
      of_cells_(shared_) {
  errors_.push_back(std::move(errors));
  const Index n = search_.total();
  if (n <= std::max(2 * covariance.neighbours_among(n), kWholeNeighbourhood)) return;

  if (search_.has_time()) {
    shared_ = own_;
    shared_.nearest *= 2;  // Sites in time screen each other poorly.
    shared_.same_time = policy::kSameTimeShareToPredict;
    shared_.same_place = policy::kSamePlaceShareToPredict;
    of_cells_ = shared_;
    return;
  }

  // Each level is twice as coarse as the last, in the plane, down to one that spans all the sites.
  // They share a fixed number of sites, which is worth more if each stands for many.
  constexpr Index kNearest = 40;
  constexpr Index kShortestPrefix = 16;
  const Index coarse_sites = pools ? 64 : 32;
  // Without exact weights, the nearest must be several times as many as kriging averages.
  constexpr Index kUsualAveraged = 6;
  constexpr Index kMostAveraged = 15;
  const double more =
      pools || covariance.terms.empty()
          ? 1
          : std::max(1.0, sites_averaged(covariance, search_, kMostAveraged) / kUsualAveraged);
  const auto at_least = [&](Index usual) {
    return std::max<Index>(std::llround(more * static_cast<double>(usual)), covariance.neighbours);
  };
  shared_ = {at_least(kNearest)};
  for (Index prefix = n / shared_.thinning; prefix >= kShortestPrefix; prefix /= shared_.thinning)
    ++shared_.levels;
  shared_.per_level = std::min(coarse_sites / shared_.levels, kShortestPrefix);
  if (pools && covariance.error > 0) pool_errors(share);

  // A cell's near sites must reach beyond its corners. Where they surround it they screen it from
  // single far sites, though not from the means of many.
  constexpr Index kNearestInCell = 56;
  constexpr Index kLevelsInCell = 2;
  of_cells_ = shared_;
  of_cells_.nearest = at_least(kNearestInCell);
  if (!pools) of_cells_.levels = std::min(kLevelsInCell, shared_.levels);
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
  return {search_.find(targets, choice(false).usual), {}, {}, errors_.front()};
}

CellChoice NearbySites::choice(bool share) const {
  // In time a few more sites can tell much, so a target alone has as many as a cell.
  if (!share) return {CellChoice::Kind::each_alone, {}, search_.has_time() ? shared_ : own_};
  if (are_one_neighbourhood()) return {CellChoice::Kind::all_in_one, {}, of_cells_};
  const double margin = search_.has_time() ? kMarginInTime : pools_ ? 0 : kMargin;
  return {CellChoice::Kind::by_rule, rule_around(search_, margin, fill_a_volume_), of_cells_,
          multiplied(shared_, kMoreInGaps)};
}

ErrorLevels NearbySites::error_levels() const {
  ErrorLevels levels;
  for (const Matrix& errors : errors_) {
    levels.errors[levels.count] = errors.data();
    levels.sizes[levels.count++] = errors.rows();
  }
  return levels;
}

void NearbySites::choose_sites(MatrixView centres, const std::vector<Index>& cells,
                               const Scales& scales, Neighbourhoods& result) const {
  constexpr Index kCellsPerTask = 128;
  const Neighbours found = search_.find(select_rows(centres, cells), scales);
  const Index nearest = search_.outline().nearest(scales);
  const ErrorLevels errors = error_levels();
  parallel_pieces(length(cells), kCellsPerTask, [&](Index first, Index count) {
    for (Index i = first; i < first + count; ++i) {
      const Index* sites = &found.rows[i * found.most];
      for (Index j = 0; j < found.most && sites[j] != kNoNeighbour; ++j) {
        result.sites.rows[cells[i] * result.sites.most + j] = sites[j];
        result.errors(j, cells[i]) = errors.of(sites[j], j, nearest, scales.per_level);
      }
    }
  });
}

Cells NearbySites::cells(MatrixView targets) const {
  if (!are_one_neighbourhood()) return find_cells(search_, targets, choice(true).rule);
  return {{TargetCell{{}, 0, targets.rows()}}, all_indices(targets.rows()), {}};
}

void NearbySites::share(const Cells& all, const std::function<void(Neighbourhoods)>& visit,
                        Index times) const {
  const std::vector<Index> order =
      all.shares.empty() ? all.members : all_indices(length(all.members));
  std::vector<TargetCell> cells;
  for (const TargetCell& cell : all.list) {
    for_each_piece(cell.end - cell.begin, kMostTargets, [&](Index first, Index count) {
      cells.push_back(
          {cell.centre, cell.begin + first, cell.begin + first + count, cell.is_in_gap});
    });
  }
  const Scales of_cells = multiplied(of_cells_, times);
  const Scales of_gaps = multiplied(choice(true).in_gaps, times);
  for_each_piece(length(cells), kCellsAtOnce, [&](Index first, Index count) {
    const std::vector<TargetCell> some(cells.begin() + first, cells.begin() + first + count);
    std::vector<Index> surrounded;
    std::vector<Index> in_gaps;
    for (Index i = 0; i < count; ++i) (some[i].is_in_gap ? in_gaps : surrounded).push_back(i);
    const Index most = std::max(of_cells.size(), in_gaps.empty() ? 0 : of_gaps.size());
    Neighbourhoods result = without_sites(std::min(most, search_.total()), count);
    result.targets.assign(order.begin() + some.front().begin, order.begin() + some.back().end);
    result.starts.push_back(0);
    for (const TargetCell& cell : some) result.starts.push_back(cell.end - some.front().begin);
    const Matrix centres = centres_of(some, points().cols());
    choose_sites(centres, surrounded, of_cells, result);
    choose_sites(centres, in_gaps, of_gaps, result);
    visit(std::move(result));
  });
}

Neighbourhoods NearbySites::enlarged(MatrixView targets, Index times) const {
  const Scales scales = multiplied(shared_, times);
  Neighbourhoods result = without_sites(std::min(scales.size(), search_.total()), targets.rows());
  result.targets = all_indices(targets.rows());
  result.starts = all_indices(targets.rows() + 1);
  choose_sites(targets, result.targets, scales, result);
  return result;
}

Matrix NearbySites::variances(const Kernel& kernel, MatrixView targets, Index times) const {
  Matrix left(targets.rows(), 1);
  if (left.empty()) return left;
  Neighbourhoods each = enlarged(targets, times);
  const std::vector<Index> used = each.compact();
  Matrix no_fields(targets.rows(), 0);
  cpu::krige({kernel, each, select_rows(points(), used), Matrix(kLanes, length(used)), targets},
             no_fields, left);
  return left;
}

void NearbySites::add_around(MatrixView targets, const Scales& scales,
                             std::vector<Index>& chosen) const {
  constexpr Index kNeighboursAtOnce = 1 << 20;
  for_each_piece(targets.rows(), ceil_div(kNeighboursAtOnce, scales.size()),
                 [&](Index first, Index count) {
                   std::vector<Index> known = std::move(chosen);
                   chosen = search_.find(targets.row_block(first, count), scales).compact(known);
                 });
}

}  // namespace mrts
