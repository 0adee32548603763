#pragma once

#include <vector>

#include "core/views.hpp"
#include "linalg/stored.hpp"
#include "vecchia/order.hpp"

namespace mrts {

/// U, with UU' ≈ N⁻¹. Vectors have the held rows, and a rank has the columns of U of its own.
class VecchiaFactor {
 public:
  /// The share of `order` must outlive this object.
  VecchiaFactor(const VecchiaOrder& order, Index neighbours);

  /// Sets N, from the located `points` and their `errors`. All the rest needs that.
  void weigh(const Kernel& kernel, MatrixView points, MatrixView errors);

  [[nodiscard]] const Team& team() const { return share_.team(); }
  [[nodiscard]] Index own_rows() const { return length(sds_); }
  /// The held rows: the rank's own by place, and then the halo.
  [[nodiscard]] const std::vector<Index>& held() const { return held_; }
  /// U', with its rows and its columns in that order.
  [[nodiscard]] BlockSparse stored() const;
  /// Some rows of U'x.
  [[nodiscard]] Matrix whiten(MatrixView x, Index first, Index count) const;

  // The rest is collective.

  [[nodiscard]] double typical_sd() const { return team().quantile(sds_, 0.5); }
  /// UU'x, with zeros in the halo. What `x` has there does not count.
  [[nodiscard]] Matrix solve(Matrix x) const;
  /// The diagonal of UU', likewise: each row's precision given all the others.
  [[nodiscard]] Matrix precisions() const;

 private:
  template <class Visit>
  void for_each_neighbour(Index i, const Visit& visit) const;

  const Share& share_;
  // The rest numbers rows by their place among these, which keeps neighbours together in memory.
  std::vector<Index> held_;
  Neighbours neighbours_;
  Matrix weights_;
  std::vector<double> sds_;
};

}  // namespace mrts
