#include <algorithm>

#include "core/guest.hpp"
#include "core/views.hpp"
#include "cpu/kernel_sums.hpp"
#include "kriging/kriged_field.hpp"

namespace mrts {
namespace {

constexpr Index kAny = Record::kAny;

// Saving and loading have no context to say how many threads they may take.
Matrix columns_again(const Effects& effects, MatrixView sites, const Matrix& covariates) {
  const Visit alone(1);
  return effects.design.columns(sites, covariates);
}

// The columns of blocks follow from the covariates, and are many. They do not if rows were merged.
Matrix columns_to_keep(const Effects& effects, const Group& data) {
  Matrix covariates(data.covariates.col_block(0, effects.covariates()));
  if (effects.design.is_linear()) return covariates;
  const Matrix again = columns_again(effects, data.sites, covariates);
  return std::equal(again.data(), again.data() + again.size(), data.covariates.data())
             ? covariates
             : data.covariates;
}

Record group_record(const Effects& effects, const KrigedGroup& group) {
  const Group& data = group.data;
  Record record;
  record.set("replicates", as_column(data.replicates))
      .set("coefficients", group.coefficients)
      .set("error_factor", group.error_factor)
      .set("sites", data.sites)
      .set("values", data.values)
      .set("covariates", columns_to_keep(effects, data))
      .set("shape",
           data.relative_variance.empty() ? Matrix(data.rows(), 0) : data.relative_variance);
  if (data.added_variance.cols() > 0) record.set("added_variance", data.added_variance);
  if (data.has_counts()) record.set("counts", data.counts);
  if (!group.exact.weights.empty()) {
    record.set("kriging_weights", group.exact.weights)
        .set("explained", group.exact.explained)
        .set("order", group.exact.order);
  }
  return record;
}

// `seen` has an entry for each of the field's replicates, each of which must come once.
KrigedGroup group_from_record(const Record& record, const Process& process,
                              std::vector<bool>& seen) {
  const Basis& basis = process.effects.basis;
  const Index p = process.effects.width();
  Group data;
  data.replicates = record.distinct_indices("replicates", seen);
  data.sites =
      record.matrix("sites", kAny, basis.dimension() + (process.covariance.frame.time ? 1 : 0));
  data.values = record.matrix("values", data.rows(), length(data.replicates));
  data.covariates = record.matrix("covariates", data.rows(), kAny);
  if (data.covariates.cols() != p) {
    data.covariates =
        columns_again(process.effects, data.sites,
                      record.matrix("covariates", data.rows(), process.effects.covariates()));
  }
  data.relative_variance = record.matrix("shape", data.rows(), kAny);
  if (data.relative_variance.cols() > 1 || data.replicates.empty()) Record::reject("groups");
  if (record.has("added_variance"))
    data.added_variance = record.matrix("added_variance", data.rows(), 1);
  if (record.has("counts")) data.counts = record.matrix("counts", data.rows(), kCountColumns);
  Matrix coefficients = record.matrix("coefficients", p + basis.size(), length(data.replicates));
  ExactWeights exact;
  if (record.has("kriging_weights")) {
    exact = {record.matrix("kriging_weights", data.rows(), data.values.cols()),
             record.matrix("explained", data.rows(), data.values.cols()), record.integer("order")};
    if (exact.order < kExactOrder || exact.order > kHighestOrder) Record::reject("order");
  }
  return {std::move(data), std::move(coefficients),
          record.matrix("error_factor", p + basis.size(), kAny), std::move(exact)};
}

}  // namespace

Record KrigedField::to_record() const {
  std::vector<Record> each;
  each.reserve(groups.size());
  for (const SharedGroup& group : groups) each.push_back(group_record(process.effects, *group));
  Record record;
  record.set("process", process.to_record()).set("groups", std::move(each));
  if (!standardisation.divisors.empty())
    record.set("divisors", standardisation.divisors).set("levels", standardisation.levels);
  return record;
}

KrigedField KrigedField::from_record(const Record& record) {
  KrigedField field{Process::from_record(record.child("process")), {}};
  Index count = 0;
  for (const Record& group : record.children("groups"))
    count += group.matrix("replicates", kAny, 1).rows();
  if (count == 0) Record::reject("groups");
  std::vector<bool> seen(count);
  for (const Record& group : record.children("groups"))
    field.groups.push_back(
        std::make_shared<KrigedGroup>(group_from_record(group, field.process, seen)));
  if (record.has("divisors")) {
    field.standardisation = {record.matrix_within("divisors", count, 1, 0, kInfinity),
                             record.matrix("levels", count, 1)};
  }
  return field;
}

}  // namespace mrts
