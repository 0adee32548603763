#include "io/summary_record.hpp"

#include "core/views.hpp"
#include "interface/choices.hpp"
#include "interface/fields.hpp"

namespace mrts {
namespace {

template <class Value>
constexpr bool kIsPlain = std::is_same_v<Value, Index> || std::is_same_v<Value, double> ||
                          std::is_same_v<Value, std::string> || std::is_same_v<Value, Matrix> ||
                          std::is_same_v<Value, Record::Texts>;

template <class Value>
void write(Record& record, const char* key, const Value& value) {
  if constexpr (kIsPlain<Value>) {
    record.set(key, value);
  } else if constexpr (std::is_same_v<Value, bool>) {
    record.set(key, static_cast<Index>(value));
  } else if constexpr (std::is_enum_v<Value>) {
    record.set(key, std::string(to_string(value)));
  } else if constexpr (std::is_same_v<Value, std::vector<double>>) {
    record.set(key, Matrix(value));
  } else if constexpr (!kIsOfRun<Value>) {
    std::vector<Record> rows;
    for (const auto& row : value) {
      Record& child = rows.emplace_back();
      for_each_field(row,
                     [&](const char* name, const auto& member) { write(child, name, member); });
    }
    record.set(key, std::move(rows));
  }
}

// What a fit found is never "auto", but for the method, and may be a mean that was supplied.
template <class Enum>
Enum outcome(const Record& record, const char* key) {
  if constexpr (std::is_same_v<Enum, Mean>) {
    if (record.text(key) == to_string(Mean::supplied)) return Mean::supplied;
  }
  if (record.text(key) == "auto" && !std::is_same_v<Enum, Method>) Record::reject(key);
  for (const Enum value : choices(Enum())) {
    if (record.text(key) == to_string(value)) return value;
  }
  Record::reject(key);
}

template <class Value>
void read(const Record& record, const char* key, Value& value) {
  if constexpr (std::is_integral_v<Value>) {
    value = static_cast<Value>(record.integer(key));
  } else if constexpr (std::is_same_v<Value, double>) {
    value = record.number(key);
  } else if constexpr (std::is_same_v<Value, std::string>) {
    value = record.text(key);
  } else if constexpr (std::is_same_v<Value, Record::Texts>) {
    value = record.texts(key);
  } else if constexpr (std::is_same_v<Value, Matrix>) {
    value = record.matrix(key, Record::kAny, Record::kAny);
  } else if constexpr (std::is_enum_v<Value>) {
    value = outcome<Value>(record, key);
  } else if constexpr (std::is_same_v<Value, std::vector<double>>) {
    value = to_vector(record.matrix(key, Record::kAny, 1));
  } else if constexpr (!kIsOfRun<Value>) {
    for (const Record& child : record.children(key)) {
      for_each_field(value.emplace_back(),
                     [&](const char* name, auto& member) { read(child, name, member); });
    }
  }
}

}  // namespace

Record to_record(const FitSummary& summary) {
  Record record;
  for_each_field(summary, [&](const char* name, const auto& member, Stored stored) {
    if (stored != Stored::no) write(record, name, member);
  });
  return record;
}

FitSummary fit_summary_from_record(const Record& record, Index dimension) {
  FitSummary summary;
  for_each_field(summary, [&](const char* name, auto& member, Stored stored) {
    if (stored == Stored::yes || (stored != Stored::no && record.has(name)))
      read(record, name, member);
  });
  if (summary.bounds.rows() != 2 || summary.bounds.cols() != dimension) Record::reject("bounds");
  if (const Matrix& ranges = summary.covariate_bounds;
      !ranges.empty() && (ranges.rows() != 2 || ranges.cols() != length(summary.coefficients)))
    Record::reject("covariate_bounds");
  return summary;
}

}  // namespace mrts
