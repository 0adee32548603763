#include "kriging/kriged_field.hpp"

#include "core/views.hpp"
#include "data/targets.hpp"

namespace mrts {

Group KrigedGroup::unexplained(const std::vector<Index>& rows) const {
  Group some = data.subset(rows);
  if (!exact.explained.empty()) add_scaled(-1, select_rows(exact.explained, rows), some.values);
  return some;
}

KrigedGroup KrigedGroup::select(const std::vector<Index>& columns,
                                std::vector<Index> numbers) const {
  const auto chosen = [&](const Matrix& all) {
    return all.cols() == 0 ? Matrix() : select_cols(all, columns);
  };
  Group some = data.select(columns);
  some.replicates = std::move(numbers);
  return {std::move(some),
          chosen(coefficients),
          error_factor,
          {chosen(exact.weights), chosen(exact.explained), exact.order},
          share};
}

KrigedGroup KrigedGroup::without_rows() const {
  return {data.subset({}), coefficients, error_factor, {}};
}

SharedGroups share(std::vector<KrigedGroup> groups) {
  SharedGroups shared;
  for (KrigedGroup& group : groups)
    shared.push_back(std::make_shared<KrigedGroup>(std::move(group)));
  return shared;
}

UnchangingMemory::Promise promise_rows(const SharedGroups& groups, const Job& job) {
  std::vector<HostRange> rows;
  for (const auto& group : groups)
    rows.insert(rows.end(), {group->data.sites, group->data.covariates, group->data.values});
  return job.unchanging.promise(rows);
}

KrigedGroup unobserved(const Process& process) {
  const Effects& effects = process.effects;
  const Index p = effects.width();
  const Index k = effects.basis.size();
  const Index errors = effects.counts_beta_error ? effects.beta_error.cols() : 0;
  const Index d = effects.basis.dimension() + (process.covariance.frame.time ? 1 : 0);
  KrigedGroup group{{{Occasion::kNew}, Matrix(0, d), Matrix(0, 1), Matrix(0, p), {}, {}},
                    stacked({effects.beta, Matrix(k, 1)}),
                    side_by_side(Matrix(p + k, errors), with_slopes(effects.prior.slope_variances,
                                                                    p, effects.typical_factor())),
                    {}};
  copy(effects.beta_error.col_block(0, errors), group.error_factor.block(0, 0, p, errors));
  return group;
}

Index KrigedField::replicates() const {
  Index total = 0;
  for (const SharedGroup& group : groups) total += group->coefficients.cols();
  return total;
}

Matrix KrigedField::weights() const {
  Matrix all(process.effects.basis.size(), replicates());
  for (const SharedGroup& group : groups) {
    for (Index j = 0; j < group->coefficients.cols(); ++j) {
      const Index t = group->data.replicates[j];
      add_scaled(standardisation.divisor(t),
                 group->coefficients.block(process.effects.width(), j, all.rows(), 1),
                 all.col_block(t, 1));
      // Replicates have levels only where the first function is the constant.
      all(0, t) += standardisation.restore(t, 0);
    }
  }
  return all;
}

double KrigedField::restore(Index replicate, double value) const {
  return process.effects.centre.value +
         (replicate == Occasion::kNew ? value : standardisation.restore(replicate, value));
}

KrigedField KrigedField::select(const std::vector<Index>& replicates) const {
  std::vector<std::vector<Index>> new_numbers(this->replicates());
  for (Index i = 0; i < length(replicates); ++i) new_numbers[replicates[i]].push_back(i);
  KrigedField some{process, {}, standardisation.select(replicates)};
  for (const SharedGroup& group : groups) {
    std::vector<Index> columns;
    std::vector<Index> numbers;
    for (Index j = 0; j < length(group->data.replicates); ++j) {
      const std::vector<Index>& wanted = new_numbers[group->data.replicates[j]];
      columns.insert(columns.end(), wanted.size(), j);
      numbers.insert(numbers.end(), wanted.begin(), wanted.end());
    }
    if (!columns.empty())
      some.groups.push_back(
          std::make_shared<KrigedGroup>(group->select(columns, std::move(numbers))));
  }
  return some;
}

KrigedField KrigedField::without_rows() const {
  KrigedField bare = *this;
  for (SharedGroup& group : bare.groups)
    group = std::make_shared<KrigedGroup>(group->without_rows());
  return bare;
}

Observations KrigedField::own_rows(std::shared_ptr<const Partition> partition) const {
  std::vector<Group> own;
  std::vector<MatrixView> sites;
  own.reserve(groups.size());
  for (const SharedGroup& group : groups)
    sites.push_back(
        own.emplace_back(group->data.subset(group->share->own(group->data.rows()))).sites);
  const Matrix all = stacked(sites);
  return {std::move(own), all, std::move(partition)};
}

}  // namespace mrts
