// What a model says of itself.

#include <cstring>
#include <deque>

#include "convert.hpp"
#include "core/views.hpp"
#include "interface/fields.hpp"
#include "names.hpp"

namespace mrts::c {

/// A model's summary and names, as the lists that mrts.h hands out.
class Description {
 public:
  explicit Description(const Model& model) {
    for_each_field(model.summary(), [&](const std::string& name, const auto& member,
                                        Stored /*stored*/) { add_field(name, member); });
    add_field("has_dates", model.names().has_dates);
    add_field("calendar", model.names().calendar);
    add_field("sphere", model.basis().is_spherical());

    Names own = model.names();
    own.covariates = plain_covariates(own);
    for_each_kind_of_name(own,
                          [&](std::int64_t kind, const auto& member) { add_names(kind, member); });
    for (const Category& category : own.categories) {
      add_names(MRTS_NAME_CATEGORY, std::vector{category.name});
      add_names(MRTS_NAME_CLASS, category.classes);
    }
  }

  std::vector<mrts_field> fields;
  std::vector<mrts_name> names;

 private:
  struct Column {
    std::vector<double> numbers;
    std::vector<const char*> texts;
  };
  template <class Entry>
  static constexpr bool kIsText = std::is_enum_v<Entry> || std::is_same_v<Entry, std::string>;

  const char* keep(std::string_view text) { return texts_.emplace_back(text).c_str(); }

  void add_names(std::int64_t kind, const std::vector<std::string>& texts) {
    for (const std::string& text : texts) names.push_back({kind, keep(text)});
  }
  void add_names(std::int64_t kind, const std::string& text) {
    if (!text.empty()) names.push_back({kind, keep(text)});
  }

  // The warnings have a function of their own.
  void add_field(const std::string& /*name*/, const std::vector<std::string>& /*warnings*/) {}
  void add_field(const std::string& name, const std::vector<Phase>& phases) {
    for (const Phase& phase : phases) add_field(name + "." + phase.name, phase.seconds);
  }
  void add_field(const std::string& name, const std::map<std::string, Device>& devices) {
    const std::string prefix = name + ".";
    for (const auto& [phase, device] : devices) add_field(prefix + phase, device);
  }

  template <class Value>
  void add_field(const std::string& name, const Value& value) {
    if constexpr (std::is_enum_v<Value>) {
      add_field(name, std::string(to_string(value)));
    } else if constexpr (std::is_same_v<Value, std::string>) {
      fields.push_back({keep(name), keep(value), {}, nullptr});
    } else if constexpr (std::is_arithmetic_v<Value>) {
      add_field(name, std::vector{static_cast<double>(value)});
    } else if constexpr (kIsTable<Value>) {
      add_table(name + ".", value);
    } else {
      const Matrix& kept = numbers_.emplace_back(MatrixView(value));
      fields.push_back(
          {keep(name), nullptr, mrts_column_major(kept.data(), kept.rows(), kept.cols()), nullptr});
    }
  }

  // A field for each column. One whose entries are lists is a matrix.
  template <class Row>
  void add_table(const std::string& prefix, const std::vector<Row>& rows) {
    std::map<std::string, Column> columns;
    for (const Row& row : rows)
      for_each_field(row,
                     [&](const char* name, const auto& entry) { append(entry, columns[name]); });
    const Row any;
    for_each_field(any, [&](const char* name, const auto& entry) {
      add_column(prefix + name, columns[name], length(rows),
                 kIsText<std::decay_t<decltype(entry)>>);
    });
  }

  template <class Entry>
  void append(const Entry& entry, Column& column) {
    if constexpr (std::is_enum_v<Entry>) {
      column.texts.push_back(keep(to_string(entry)));
    } else if constexpr (kIsText<Entry>) {
      column.texts.push_back(keep(entry));
    } else if constexpr (std::is_arithmetic_v<Entry>) {
      column.numbers.push_back(static_cast<double>(entry));
    } else {
      column.numbers.insert(column.numbers.end(), entry.begin(), entry.end());
    }
  }

  void add_column(const std::string& name, const Column& column, Index rows, bool is_of_texts) {
    if (is_of_texts) {
      std::vector<const char*>& kept = lists_.emplace_back(column.texts);
      kept.push_back(nullptr);
      fields.push_back({keep(name), nullptr, {}, kept.data()});
    } else {
      const Index width = rows == 0 ? 1 : length(column.numbers) / rows;
      add_field(name, MatrixView::row_major(column.numbers.data(), rows, width));
    }
  }

  std::deque<std::string> texts_;
  std::deque<Matrix> numbers_;
  std::deque<std::vector<const char*>> lists_;
};

namespace {

template <class Entry>
const Entry* entry_of(const mrts_model* model, std::vector<Entry> Description::*list, Index index) {
  const Entry* found = nullptr;
  guarded([&] {
    std::call_once(required(model, "model").is_described,
                   [&] { model->description = std::make_shared<Description>(model->value); });
    const std::vector<Entry>& entries = (*model->description).*list;
    if (index >= 0 && index < length(entries)) found = &entries[index];
  });
  return found;
}

}  // namespace
}  // namespace mrts::c

using namespace mrts;
using namespace mrts::c;

mrts_status mrts_model_summary(const mrts_model* model, mrts_summary* summary) {
  return guarded([&] {
    const Model& fitted = required(model, "model").value;
    const std::size_t size = required(summary, "summary").size;
    const FitSummary& found = fitted.summary();
    const mrts_summary all = {size,
                              fitted.basis().dimension(),
                              fitted.replicates(),
                              found.observations,
                              found.k,
                              length(fitted.basis().summary().warnings) + length(found.warnings),
                              found.mean_value,
                              found.variance,
                              found.noise_variance,
                              found.minus_2_log_likelihood,
                              found.aic,
                              static_cast<int64_t>(found.transform),
                              found.power,
                              found.shift,
                              found.censored,
                              static_cast<int64_t>(found.dynamics),
                              found.widening,
                              static_cast<int64_t>(found.family),
                              length(found.effects)};
    std::memcpy(summary, &all, room_in(size, sizeof all, "mrts_summary"));
  });
}

mrts_status mrts_model_effect_curve(const mrts_model* model, int64_t effect, mrts_matrix at,
                                    mrts_matrix place, const mrts_context* context,
                                    mrts_table** table) {
  return create(table, [&] {
    const EffectCurve curve = effect_curve(required(model, "model").value, effect, to_view(at),
                                           to_view(place), to_context(context));
    return side_by_side(curve.at, side_by_side(curve.mean, curve.sd));
  });
}

const char* mrts_model_warning(const mrts_model* model, int64_t index) {
  if (model == nullptr || index < 0) return nullptr;
  for (const auto* warnings :
       {&model->value.basis().summary().warnings, &model->value.summary().warnings}) {
    if (index < length(*warnings)) return (*warnings)[index].c_str();
    index -= length(*warnings);
  }
  return nullptr;
}

const mrts_field* mrts_model_field(const mrts_model* model, int64_t index) {
  return entry_of(model, &Description::fields, index);
}

const mrts_name* mrts_model_name(const mrts_model* model, int64_t index) {
  return entry_of(model, &Description::names, index);
}
