#include "cpu/neighbourhoods.hpp"

#include "core/views.hpp"

namespace mrts {

std::vector<Index> Neighbourhoods::compact() {
  std::vector<Index> no_others;
  std::vector<Index> used = sites.compact(no_others);
  if (starts.empty()) errors = select_rows(errors, used);
  return used;
}

}  // namespace mrts
