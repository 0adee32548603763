#include "core/checks.hpp"
#include "core/guest.hpp"
#include "core/views.hpp"
#include "mrts/matching.hpp"
#include "table/spelling.hpp"
#include "table/units.hpp"

namespace mrts {

std::optional<Index> find_column(const std::vector<std::string>& columns, std::string_view name) {
  const Visit visit;
  const auto lower = [](std::string_view text) { return lower_case(trim(text)); };
  const auto stem = [&](std::string_view text) { return lower(split_unit(trim(text)).first); };
  const std::string whole = lower(name);
  const std::string bare = stem(name);
  std::optional<Index> found;
  const auto seek = [&](const auto& matches) {
    if (found) return;
    for (Index j = 0; j < length(columns); ++j) {
      if (!matches(columns[j])) continue;
      require(!found, "columns {} and {} are both named \"{}\"; rename one", found.value_or(0) + 1,
              j + 1, name);
      found = j;
    }
  };
  seek([&](const std::string& own) { return own == name; });
  seek([&](const std::string& own) { return lower(own) == whole; });
  // Two different units do not match.
  seek([&](const std::string& own) { return stem(own) == whole || lower(own) == bare; });
  return found;
}

}  // namespace mrts
