#include "ranks/partition.hpp"

#include <cmath>
#include <numeric>

#include "core/constants.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"

namespace mrts {
namespace {

double inner(const Point& a, const Point& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// The direction in which only coordinate `axis` of s changes with As: a row of A⁻¹. It is what the
// other columns of A leave of that one, over its squared length.
Point row_of_inverse(MatrixView a, Index axis) {
  std::vector<Point> earlier;
  for (Index step = 1;; ++step) {
    Point column = point_at(a.transposed(), (axis + step) % a.cols());
    for (Index pass = 0; pass < 2 * length(earlier); ++pass) {
      const Point& other = earlier[pass % earlier.size()];
      const double along = inner(column, other) / inner(other, other);
      for (Index c = 0; c < kMostCoordinates; ++c) column[c] -= along * other[c];
    }
    earlier.push_back(column);
    if (step < a.cols()) continue;
    for (double& entry : column) entry /= inner(earlier.back(), earlier.back());
    return column;
  }
}

}  // namespace

double Region::gap(const Point& low, const Point& high) const {
  double widest = 0;
  for (const Face& face : faces) {
    double nearest = 0;
    for (Index c = 0; c < kMostCoordinates; ++c)
      nearest += std::min(face.normal[c] * low[c], face.normal[c] * high[c]);
    widest = std::max(widest, nearest - face.offset);
  }
  return widest;
}

double Region::depth(const Point& point) const {
  double least = kInfinity;
  for (const Face& face : faces) least = std::min(least, face.offset - inner(face.normal, point));
  return least;
}

Region Region::in(const Frame& frame) const {
  Region result = *this;
  const Point centre = {frame.centre[0], frame.centre[1], frame.centre[2]};
  for (Face& face : result.faces)
    face.offset = (face.offset - inner(face.normal, centre)) / frame.length;
  return result;
}

Partition::Partition(MatrixView sites, bool on_sphere, std::shared_ptr<const Team> team)
    : team_(std::move(team)), on_sphere_(on_sphere), cuts_(team_->size()) {
  if (team_->is_alone() || !team_->any(sites.rows() > 0)) return;
  const Matrix points = place(sites);
  divide(points, on_sphere ? kEqualUnits : units_if_elongated(points, policy::kElongated, *team_),
         0, team_->size());
}

Matrix Partition::place(MatrixView sites) const {
  return on_sphere_ ? Frame::sphere().apply(sites) : Matrix(sites);
}

void Partition::divide(const Matrix& points, const Units& units, Index first, Index end) {
  if (end - first == 1 || !team_->any(points.rows() > 0)) return;
  const Index middle = (first + end) / 2;
  const Matrix box = bounding_box(points, *team_);
  const auto side = [&](Index c) { return (box(1, c) - box(0, c)) / units[c]; };
  Cut& cut = cuts_[middle];
  for (Index c = 1; c < points.cols(); ++c) cut.axis = side(c) > side(cut.axis) ? c : cut.axis;
  cut.value =
      team_->quantile(to_vector(points.col_block(cut.axis, 1)),
                      static_cast<double>(middle - first) / static_cast<double>(end - first));
  std::array<std::vector<Index>, 2> halves;
  for (Index i = 0; i < points.rows(); ++i)
    halves[points(i, cut.axis) < cut.value ? 0 : 1].push_back(i);
  divide(select_rows(points, halves[0]), units, first, middle);
  divide(select_rows(points, halves[1]), units, middle, end);
}

std::vector<Index> Partition::owners(MatrixView sites) const {
  const Matrix points = place(sites);
  std::vector<Index> ranks(points.rows());
  for (Index i = 0; i < points.rows(); ++i) {
    for (Index &first = ranks[i], end = team_->size(); end - first > 1;) {
      const Index middle = (first + end) / 2;
      (points(i, cuts_[middle].axis) < cuts_[middle].value ? end : first) = middle;
    }
  }
  return ranks;
}

std::vector<Region> Partition::regions(const Frame& frame, MatrixView stretch) const {
  const auto face_below = [&](const Cut& cut) {
    const double in_frame =
        on_sphere_ ? cut.value
                   : (cut.value - frame.centre[cut.axis]) / frame.length_along(cut.axis);
    Point normal{};
    normal[cut.axis] = 1;
    if (!stretch.empty()) normal = row_of_inverse(stretch, cut.axis);
    const double size = std::sqrt(inner(normal, normal));
    for (double& entry : normal) entry /= size;
    return Region::Face{normal, in_frame / size};
  };
  std::vector<Region> all(team_->size());
  for (Index rank = 0; rank < team_->size(); ++rank) {
    for (Index first = 0, end = team_->size(); end - first > 1;) {
      const Index middle = (first + end) / 2;
      Region::Face& face = all[rank].faces.emplace_back(face_below(cuts_[middle]));
      (rank < middle ? end : first) = middle;
      if (rank < middle) continue;
      face.offset = -face.offset;
      for (double& entry : face.normal) entry = -entry;
    }
  }
  return all;
}

}  // namespace mrts
