#pragma once

#include <vector>

#include "core/parallel.hpp"
#include "core/team.hpp"
#include "core/views.hpp"
#include "linalg/stored.hpp"

namespace mrts {

/// A fixed way of making each rank's rows from those of any ranks: a sparse matrix whose columns
/// lie elsewhere. Making it and add() are collective, and add() allocates nothing.
class Routes {
 public:
  /// Row `to` here gets `weight` times row `from` of `rank`.
  struct Link {
    Index to = 0;
    Index rank = 0;
    Index from = 0;
    double weight = 1;
  };

  /// `team` must outlive this object.
  Routes(const std::vector<Link>& links, const Team& team);

  /// y += Ax or A'x, for up to kLanes columns.
  template <class In, class Out>
  void add(Way way, View<const In> x, View<Out> y);
  /// A, or A', with so many `rows`, for a team of one.
  [[nodiscard]] SparseRows by_rows(Way way, Index rows) const;

 private:
  // Rows of this rank, which face the other ranks in their order.
  struct Side {
    std::vector<Index> rows;
    std::vector<double> weights;
    std::vector<Index> starts = {0};
    Matrix buffer;
  };

  const Team& team_;
  std::vector<Link> within_;
  bool is_one_to_one_ = true;  // Of those.
  Side lent_;
  Side borrowed_;
};

template <class In, class Out>
void Routes::add(Way way, View<const In> x, View<Out> y) {
  constexpr Index kLinksPerTask = 8192;
  const bool is_forward = way == Way::forward;
  const Index width = x.cols();
  Side& out = is_forward ? lent_ : borrowed_;
  Side& in = is_forward ? borrowed_ : lent_;
  const auto sent = MutableMatrixView::column_major(out.buffer.data(), width, out.starts.back());
  const auto received = MutableMatrixView::column_major(in.buffer.data(), width, in.starts.back());
  for_each_entry(sent, [&](Index t, Index i) { sent(t, i) = out.weights[i] * x(out.rows[i], t); });
  team_.trade(sent, out.starts, received, in.starts);
  for_each_entry(received, [&](Index t, Index i) {
    y(in.rows[i], t) += static_cast<Out>(in.weights[i] * received(t, i));
  });

  const Index links = length(within_);
  parallel_pieces(links, is_one_to_one_ ? kLinksPerTask : links, [&](Index first, Index count) {
    for (Index i = first; i < first + count; ++i) {
      const Link& link = within_[i];
      const Index source = is_forward ? link.from : link.to;
      const Index target = is_forward ? link.to : link.from;
      for (Index t = 0; t < width; ++t)
        y(target, t) += static_cast<Out>(link.weight * x(source, t));
    }
  });
}

}  // namespace mrts
