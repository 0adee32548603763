#pragma once

/// Whether something is in a short list.

#include <algorithm>
#include <string>
#include <string_view>

namespace mrts {

template <class Container>
bool has_entry(const Container& entries, const typename Container::value_type& entry) {
  return std::find(entries.begin(), entries.end(), entry) != entries.end();
}

/// `list` has one mark before, between and after its words, as in " m km " or "|deg c|degc|".
inline bool is_listed(const std::string& word, std::string_view list) {
  return list.find(list.front() + word + list.front()) != std::string_view::npos;
}

}  // namespace mrts
