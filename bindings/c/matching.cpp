#include "convert.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"

using namespace mrts;
using namespace mrts::c;

namespace {

void deliver_numbers(const std::vector<Index>& numbers, int64_t* target) {
  if (!numbers.empty()) std::copy(numbers.begin(), numbers.end(), &required(target, "the result"));
}

template <class Match>
mrts_status matched(const mrts_model* model, const char* const* columns, int64_t count,
                    int64_t* found, const Match& match) {
  keep_warnings({});
  return guarded([&] {
    const MatchedColumns result =
        match(required(model, "model").value, to_texts(columns, count, "columns"));
    deliver_numbers(result.columns, found);
    if (!result.warning.empty()) keep_warnings({result.warning});
  });
}

}  // namespace

mrts_status mrts_find_column(const char* const* columns, int64_t count, const char* name,
                             int64_t* column) {
  return guarded([&] {
    deliver_numbers(
        {find_column(to_texts(columns, count, "columns"), &required(name, "name")).value_or(-1)},
        column);
  });
}

mrts_status mrts_usual_coordinates(const char* const* columns, int64_t count, int64_t* found) {
  return guarded([&] {
    std::vector<std::vector<Index>> sets = usual_coordinates(to_texts(columns, count, "columns"));
    sets.resize(1);
    sets.front().resize(3, -1);
    deliver_numbers(sets.front(), found);
  });
}

mrts_status mrts_model_match_coordinates(const mrts_model* model, const char* const* columns,
                                         int64_t count, int64_t* found) {
  return matched(model, columns, count, found, [](const Model& fitted, const auto& names) {
    return match_coordinates(fitted.names(), fitted.basis().dimension(), names);
  });
}

mrts_status mrts_model_match_covariates(const mrts_model* model, const char* const* columns,
                                        int64_t count, int64_t* found) {
  return matched(model, columns, count, found, [](const Model& fitted, const auto& names) {
    const std::vector<std::string> wanted = plain_covariates(fitted.names());
    return wanted.empty() ? MatchedColumns() : match_covariates(wanted, names);
  });
}

mrts_status mrts_model_match_classes(const mrts_model* model, int64_t category,
                                     const char* const* labels, int64_t count, int64_t* classes) {
  return guarded([&] {
    const std::vector<Category>& all = required(model, "model").value.names().categories;
    require(category >= 0 && category < length(all), "there is no category {}; the model has {}",
            category, all.size());
    deliver_numbers(match_classes(all[category], to_texts(labels, count, "labels")), classes);
  });
}

mrts_status mrts_match_layers(const mrts_model* model, mrts_matrix layer_times, mrts_matrix times,
                              int64_t are_dates, int64_t* layers) {
  return guarded([&] {
    require_valid(to_view(layer_times), "layer_times");
    require_valid(to_view(times), "times");
    Names names;
    names.has_dates = are_dates != 0;
    if (model != nullptr) names.calendar = model->value.names().calendar;
    deliver_numbers(match_layers({to_vector(to_view(layer_times)), names.has_dates},
                                 to_vector(to_view(times)), names),
                    layers);
  });
}
