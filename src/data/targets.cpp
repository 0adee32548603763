#include "data/targets.hpp"

#include <map>

#include "core/views.hpp"

namespace mrts {

std::vector<std::vector<Index>> Targets::rows_by_occasion() const {
  std::vector<std::vector<Index>> result(occasions.size());
  for (Index i = 0; i < rows(); ++i) result[own[i]].push_back(i);
  return result;
}

SomeTargets::SomeTargets(const Targets& all, const std::vector<Index>& rows)
    : places_(select_rows(all.places, rows)),
      covariates_(all.covariates.empty() ? Matrix() : select_rows(all.covariates, rows)) {
  targets = {places_, covariates_, {}, all.is_long};
  if (!all.is_long) {
    targets.occasions = all.occasions;
    return;
  }
  std::map<Index, Index> numbers;
  for (const Index i : rows) {
    const auto [entry, is_new] = numbers.try_emplace(all.own[i], length(numbers));
    if (is_new) targets.occasions.push_back(all.at(i, 0));
    targets.own.push_back(entry->second);
  }
}

void Marginals::place(const Marginals& part, const std::vector<Index>& rows) {
  for (const auto member : {&Marginals::mean, &Marginals::variance, &Marginals::noise})
    place_rows(part.*member, rows, this->*member);
}

}  // namespace mrts
