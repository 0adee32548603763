#include <algorithm>

#include "core/views.hpp"
#include "covariance/covariance.hpp"

namespace mrts {

Record Covariance::to_record() const {
  std::vector<Record> each;
  each.reserve(terms.size());
  for (const CovarianceTerm& term : terms) each.push_back(term.to_record());
  Record record;
  record.set("centre", Matrix(MatrixView::column_major(frame.centre.data(), 3, 1)))
      .set("length", frame.length)
      .set("terms", std::move(each))
      .set("anisotropy", anisotropy)
      .set("ordering", ordering)
      .set("white", white)
      .set("error", error)
      .set("typical_row", typical_row)
      .set("neighbours", neighbours);
  if (dense_rows > 0) record.set("dense_rows", dense_rows);
  if (frame.time) {
    Record time;
    time.set("origin", frame.time->origin)
        .set("span", frame.time->span)
        .set("pace", paces.usual)
        .set("same_time", paces.same_time)
        .set("same_place", paces.same_place);
    record.set("time", std::move(time));
  }
  return record;
}

Covariance Covariance::from_record(const Record& record, Index dimension, bool on_sphere) {
  const auto stretch = [&](const char* key) {
    const Index side =
        record.matrix(key, Record::kAny, Record::kAny).empty() || on_sphere ? 0 : dimension;
    return record.matrix(key, side, side);
  };
  Covariance result;
  result.frame.is_sphere = on_sphere;
  std::copy_n(record.matrix("centre", 3, 1).data(), 3, result.frame.centre.begin());
  result.frame.length = record.positive("length");
  for (const Record& term : record.children("terms"))
    result.terms.push_back(
        CovarianceTerm::from_record(term, record.has("time"), on_sphere ? 0 : dimension));
  if (record.has("time")) {
    const Record& time = record.child("time");
    result.frame.time = {time.number("origin"), time.positive("span")};
    result.paces = {time.positive("pace"), time.positive("same_time"), time.positive("same_place")};
  }
  result.anisotropy = stretch("anisotropy");
  result.ordering = stretch("ordering");
  result.white = record.number("white");
  result.error = record.number("error");
  result.typical_row = record.positive("typical_row");
  result.neighbours = record.integer("neighbours");
  if (record.has("dense_rows")) result.dense_rows = record.integer("dense_rows");
  if (result.dense_rows < 0 || result.dense_rows > kDenseRows || result.white < 0 ||
      result.error < 0 || result.neighbours < 0 || result.neighbours > kMostNeighbours ||
      length(result.terms) > kMostTerms)
    Record::reject("covariance");
  return result;
}

}  // namespace mrts
