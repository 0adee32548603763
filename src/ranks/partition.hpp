#pragma once

#include "core/team.hpp"
#include "geometry/frame.hpp"
#include "geometry/point_tree.hpp"

namespace mrts {

/// The points u with normal · u ≤ offset for each of some faces.
struct Region {
  struct Face {
    Point normal{};  ///< Of unit length.
    double offset = 0;
  };
  std::vector<Face> faces;

  /// At most the distance from the box between `low` and `high`, and zero if they meet.
  [[nodiscard]] double gap(const Point& low, const Point& high) const;
  /// How far a point inside is from the nearest face.
  [[nodiscard]] double depth(const Point& point) const;
  /// The same region of points that have been put in `frame`, which has equal units.
  [[nodiscard]] Region in(const Frame& frame) const;
};

/// All of space, cut into a box for each rank of a team. On the sphere it is the space around it.
class Partition {
 public:
  /// For a team of one.
  explicit Partition(std::shared_ptr<const Team> team = Team::alone()) : team_(std::move(team)) {}
  /// Halves the `sites` of all ranks again and again, so that the boxes have about as many each.
  /// Collective.
  Partition(MatrixView sites, bool on_sphere, std::shared_ptr<const Team> team);

  [[nodiscard]] const Team& team() const { return *team_; }
  [[nodiscard]] const std::shared_ptr<const Team>& shared_team() const { return team_; }
  /// The rank whose box has each site. Equal sites have the same.
  [[nodiscard]] std::vector<Index> owners(MatrixView sites) const;
  /// The box of each rank, among points that are put in `frame` and then multiplied by `stretch`,
  /// which may be empty.
  [[nodiscard]] std::vector<Region> regions(const Frame& frame, MatrixView stretch) const;

 private:
  // The ranks from `first` to `end` are divided at their middle one: those before it have the
  // points that are below its cut.
  struct Cut {
    Index axis = 0;
    double value = 0;
  };
  void divide(const Matrix& points, const Units& units, Index first, Index end);
  [[nodiscard]] Matrix place(MatrixView sites) const;

  std::shared_ptr<const Team> team_;
  bool on_sphere_ = false;
  std::vector<Cut> cuts_;  // By middle rank.
};

}  // namespace mrts
