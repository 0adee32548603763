#include "records/record.hpp"

#include <cmath>

#include "core/views.hpp"
#include "mrts/error.hpp"

namespace mrts {

void Record::reject(const std::string& key) {
  throw FormatError("its field \"" + key + "\" is missing or invalid");
}

template <class T>
const T& Record::get(const std::string& key) const {
  const auto found = fields_.find(key);
  if (found == fields_.end() || !std::holds_alternative<T>(found->second)) reject(key);
  return std::get<T>(found->second);
}

Record& Record::set(const std::string& key, Value value) {
  fields_.insert_or_assign(key, std::move(value));
  return *this;
}

Record& Record::set(const std::string& key, Record child) {
  std::vector<Record> only;
  only.push_back(std::move(child));
  return set(key, Value(std::move(only)));
}

Index Record::integer(const std::string& key) const {
  return get<Index>(key);
}

double Record::number(const std::string& key) const {
  const double value = get<double>(key);
  if (!std::isfinite(value)) reject(key);
  return value;
}

double Record::positive(const std::string& key) const {
  if (number(key) <= 0) reject(key);
  return number(key);
}

const Matrix& Record::matrix_within(const std::string& key, Index rows, Index cols, double least,
                                    double bound) const {
  const Matrix& found = matrix(key, rows, cols);
  for (Index i = 0; i < found.size(); ++i) {
    if (found.data()[i] < least || found.data()[i] >= bound) reject(key);
  }
  return found;
}

const std::string& Record::text(const std::string& key) const {
  return get<std::string>(key);
}

Record::Texts Record::texts(const std::string& key) const {
  // A file cannot tell an empty list of texts from an empty list of records.
  if (has(key) && std::holds_alternative<std::vector<Record>>(fields_.at(key))) {
    if (children(key).empty()) return {};
  }
  return get<Texts>(key);
}

const Matrix& Record::matrix(const std::string& key, Index rows, Index cols) const {
  const auto& value = get<Matrix>(key);
  if ((rows != kAny && value.rows() != rows) || (cols != kAny && value.cols() != cols) ||
      (!value.empty() && !std::isfinite(max_abs(value)))) {
    reject(key);
  }
  return value;
}

std::vector<Index> Record::distinct_indices(const std::string& key, std::vector<bool>& seen) const {
  std::vector<Index> indices;
  for (const double number : to_vector(matrix(key, kAny, 1))) {
    if (number < 0 || number >= static_cast<double>(seen.size()) ||
        seen[static_cast<Index>(number)])
      reject(key);
    indices.push_back(static_cast<Index>(number));
    seen[indices.back()] = true;
  }
  return indices;
}

const Record& Record::child(const std::string& key) const {
  if (children(key).size() != 1) reject(key);
  return children(key).front();
}

const std::vector<Record>& Record::children(const std::string& key) const {
  return get<std::vector<Record>>(key);
}

}  // namespace mrts
