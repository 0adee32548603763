#include "ranks/routes.hpp"

#include <algorithm>

namespace mrts {
namespace {

bool are_distinct(const std::vector<Routes::Link>& links, Index Routes::Link::*end) {
  std::vector<bool> is_taken;
  for (const Routes::Link& link : links) {
    if (link.*end >= length(is_taken)) is_taken.resize(2 * (link.*end + 1));
    if (is_taken[link.*end]) return false;
    is_taken[link.*end] = true;
  }
  return true;
}

}  // namespace

Routes::Routes(const std::vector<Link>& links, const Team& team) : team_(team) {
  std::vector<std::vector<Link>> by_rank(team.size());
  for (const Link& link : links) by_rank[link.rank].push_back(link);
  within_.swap(by_rank[team.rank()]);
  is_one_to_one_ = are_distinct(within_, &Link::to) && are_distinct(within_, &Link::from);

  std::vector<Matrix> requests;
  for (const std::vector<Link>& some : by_rank) {
    std::vector<Index> wanted;
    for (const Link& link : some) {
      wanted.push_back(link.from);
      borrowed_.rows.push_back(link.to);
      borrowed_.weights.push_back(link.weight);
    }
    borrowed_.starts.push_back(length(borrowed_.rows));
    requests.push_back(as_column(wanted));
  }
  for (const Matrix& wanted : team.exchange_rows(std::move(requests))) {
    for (const Index row : as_numbers(wanted)) lent_.rows.push_back(row);
    lent_.starts.push_back(length(lent_.rows));
  }
  lent_.weights.assign(lent_.rows.size(), 1);
  for (Side* side : {&lent_, &borrowed_}) side->buffer = bundle(length(side->rows));
}

SparseRows Routes::by_rows(Way way, Index rows) const {
  return SparseRows::of(rows, 1, [&](Index /*task*/, const auto& visit) {
    for (const Link& link : within_) {
      way == Way::forward ? visit(link.to, link.from, link.weight)
                          : visit(link.from, link.to, link.weight);
    }
  });
}

}  // namespace mrts
