#include "convert.hpp"
#include "core/views.hpp"

using namespace mrts;
using namespace mrts::c;

mrts_status mrts_basis_create(mrts_matrix sites, int64_t size, const mrts_basis_options* options,
                              const mrts_context* context, mrts_basis** basis) {
  return create(basis, [&] {
    return Basis::thin_plate(to_view(sites), size, to_basis_options(options), to_context(context));
  });
}

int64_t mrts_basis_size(const mrts_basis* basis) {
  return basis != nullptr ? basis->value.size() : 0;
}

mrts_status mrts_basis_evaluate(const mrts_basis* basis, mrts_matrix points,
                                const mrts_context* context, mrts_matrix values) {
  return guarded([&] {
    const Basis& functions = required(basis, "basis").value;
    const MutableMatrixView target = destination(values, points.rows, functions.size(), "values");
    deliver(functions.evaluate(to_view(points), to_context(context)), target);
  });
}

mrts_status mrts_basis_to_bytes(const mrts_basis* basis, char** bytes, int64_t* count) {
  return guarded([&] { deliver(required(basis, "basis").value.to_bytes(), bytes, count); });
}

mrts_status mrts_basis_from_bytes(const char* bytes, int64_t count, mrts_basis** basis) {
  return create(basis, [&] { return Basis::from_bytes(to_bytes(bytes, count)); });
}

const char* mrts_basis_warning(const mrts_basis* basis, int64_t index) {
  if (basis == nullptr) return nullptr;
  const std::vector<std::string>& warnings = basis->value.summary().warnings;
  return index >= 0 && index < length(warnings) ? warnings[index].c_str() : nullptr;
}

mrts_status mrts_model_basis(const mrts_model* model, mrts_basis** basis) {
  return create(basis, [&] { return required(model, "model").value.basis(); });
}

void mrts_basis_free(mrts_basis* basis) {
  delete basis;
}
