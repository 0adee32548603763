// Every way to get a model, and to put one away.

#include <cstring>
#include <optional>

#include "convert.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"

using namespace mrts;
using namespace mrts::c;

Model mrts::c::fit_request(const Request& request, MatrixView values, const Context& context) {
  const auto& [options, basis, rows] = request;
  return basis != nullptr ? fit(*basis, rows.sites, values, options, context)
                          : fit(rows.sites, values, options, context);
}

mrts_status mrts_fit(const mrts_sites* sites, mrts_matrix values, const mrts_fit_options* options,
                     const mrts_context* context, mrts_model** model) {
  return create(model, [&] {
    return fit_request(to_request(options, sites), to_view(values), to_context(context));
  });
}

mrts_status mrts_cross_validate(const mrts_sites* sites, mrts_matrix values,
                                const mrts_fit_options* options,
                                const mrts_validation_options* validation,
                                const mrts_context* context, mrts_matrix mean, mrts_matrix sd,
                                mrts_matrix sd_obs, mrts_matrix folds, mrts_scores* scores) {
  return guarded([&] {
    const auto [chosen, basis, rows] = to_request(options, sites);
    require(basis == nullptr, "cross-validation builds a basis in each fold; do not give one");
    const mrts_validation_options given = completed(validation);
    const PredictionDestination prediction(mean, sd, sd_obs, values.rows, values.cols);
    const MutableMatrixView assigned = destination(folds, values.rows, 1, "folds");
    const std::size_t room =
        scores != nullptr ? room_in(scores->size, sizeof *scores, "mrts_scores") : 0;
    const Validation result = cross_validate(rows.sites, to_view(values), chosen,
                                             to_validation_options(given), to_context(context));
    prediction.take(result.prediction);
    deliver(as_column(result.folds), assigned);
    if (scores != nullptr) {
      const Scores& found = result.scores;
      const mrts_scores all = {scores->size, found.count,          found.mae,     found.rmse,
                               found.crps,   found.interval_score, found.coverage};
      std::memcpy(scores, &all, room);
    }
    if (given.warn == nullptr) return;
    const FloatingPointScope hosts = Visit::as_host();
    for (const std::string& warning : result.warnings) given.warn(warning.c_str(), given.user_data);
  });
}

mrts_status mrts_read_times(const mrts_model* model, const char* const* labels, int64_t count,
                            int64_t date_order, double* times, int64_t* are_dates) {
  return guarded([&] {
    require(count > 0, "there are {} labels; give at least one", count);
    const std::vector<std::string> texts = to_texts(labels, count, "labels");
    const DateOrder order = to_date_order(date_order);
    const Times found = model != nullptr ? Times{read_times(model->value, texts, order),
                                                 model->value.names().has_dates, ""}
                                         : read_times(texts, order);
    require(found.doubt.empty(), "{}", found.doubt);
    require(!found.values.empty(), "\"{}\" and the rest are neither numbers nor dates",
            texts.front());
    std::copy(found.values.begin(), found.values.end(), &required(times, "times"));
    if (are_dates != nullptr) *are_dates = found.are_dates ? 1 : 0;
  });
}

mrts_status mrts_numbers_as_times(const mrts_model* model, const double* numbers, int64_t count,
                                  double* times, int64_t* are_dates) {
  return guarded([&] {
    require(count > 0, "there are {} numbers; give at least one", count);
    const std::vector<double> given(&required(numbers, "numbers"), numbers + count);
    const Times found = model != nullptr ? Times{numbers_as_times(model->value, given),
                                                 model->value.names().has_dates, ""}
                                         : numbers_as_times(given);
    std::copy(found.values.begin(), found.values.end(), &required(times, "times"));
    if (are_dates != nullptr) *are_dates = found.are_dates ? 1 : 0;
  });
}

mrts_status mrts_model_condition(const mrts_model* model, const mrts_sites* sites,
                                 mrts_matrix values, const mrts_condition_options* options,
                                 const mrts_context* context, mrts_model** conditioned) {
  std::optional<Model> result;
  const mrts_status status = with_model(model, [&](const Model& fitted) {
    required(conditioned, "the result");
    const GivenRows rows = to_rows(sites, fitted.names());
    result = fitted.condition_labelled(rows.sites, to_view(values), to_labels(options),
                                       to_context(context));
  });
  return result && status == MRTS_OK ? create(conditioned, [&] { return *result; }) : status;
}

mrts_status mrts_model_select(const mrts_model* model, const int64_t* replicates, int64_t count,
                              mrts_model** selected) {
  return create(selected, [&] {
    require(count > 0, "there are {} replicates to select; give at least one", count);
    return whole(required(model, "model").value)
        .select(std::vector<Index>(&required(replicates, "replicates"), replicates + count));
  });
}

mrts_status mrts_model_to_bytes(const mrts_model* model, char** bytes, int64_t* count) {
  return guarded([&] { deliver(whole(required(model, "model").value).to_bytes(), bytes, count); });
}

mrts_status mrts_model_from_bytes(const char* bytes, int64_t count, mrts_model** model) {
  return create(model, [&] { return Model::from_bytes(to_bytes(bytes, count)); });
}

mrts_status mrts_model_save(const mrts_model* model, const char* path) {
  return with_model(model, [&](const Model& fitted) { fitted.save(&required(path, "path")); });
}

mrts_status mrts_model_load(const char* path, mrts_model** model) {
  return create(model, [&] { return Model::load(&required(path, "path")); });
}

void mrts_model_free(mrts_model* model) {
  delete model;
}

mrts_status mrts_accumulator_create(int64_t replicates, const mrts_fit_options* options,
                                    mrts_accumulator** accumulator) {
  return create(accumulator, [&] {
    const Request request = to_request(options);
    const Basis& basis = required(request.basis, "options.basis");
    return mrts_accumulator{Accumulator(basis, replicates, request.options), request.options.names};
  });
}

mrts_status mrts_accumulator_add(mrts_accumulator* accumulator, const mrts_sites* sites,
                                 mrts_matrix values, const mrts_context* context) {
  return guarded([&] {
    auto& [sums, names] = required(accumulator, "accumulator");
    sums.add(to_rows(sites, names).sites, to_view(values), to_context(context));
  });
}

mrts_status mrts_accumulator_merge(mrts_accumulator* accumulator, const mrts_accumulator* other) {
  return guarded(
      [&] { required(accumulator, "accumulator").value.merge(required(other, "other").value); });
}

mrts_status mrts_accumulator_finish(const mrts_accumulator* accumulator,
                                    const mrts_context* context, mrts_model** model) {
  return create(model, [&] {
    return required(accumulator, "accumulator").value.finish(to_context(context));
  });
}

void mrts_accumulator_free(mrts_accumulator* accumulator) {
  delete accumulator;
}
