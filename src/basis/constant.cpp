#include "basis/constant.hpp"

#include "basis/basis_impl.hpp"
#include "basis/knots.hpp"
#include "core/views.hpp"

namespace mrts {
namespace {

class ConstantBasis final : public Basis::Impl {
 public:
  ConstantBasis(Matrix sites, bool on_sphere) : on_sphere_(on_sphere) { knots = std::move(sites); }

  [[nodiscard]] Index size() const override { return 1; }
  [[nodiscard]] Index dimension() const override { return knots.cols(); }
  [[nodiscard]] Index smallest_size() const override { return 1; }
  [[nodiscard]] std::shared_ptr<const Impl> leading(Index /*size*/) const override {
    return std::make_shared<ConstantBasis>(*this);
  }
  [[nodiscard]] bool is_ordered() const override { return true; }
  [[nodiscard]] bool is_spherical() const override { return on_sphere_; }

  [[nodiscard]] Cost cost(Index /*functions*/, Index /*points*/,
                          Summation /*summation*/) const override {
    return {0, kInfinity};
  }

  [[nodiscard]] std::unique_ptr<Evaluator> evaluator(Backend& /*backend*/,
                                                     MatrixView /*points*/) const override {
    return std::make_unique<Ones>();
  }

  [[nodiscard]] Record to_record() const override {
    Record record;
    record.set("kind", kConstantKind).set("knots", knots).set("sphere", Index{on_sphere_});
    return record;
  }

 private:
  class Ones final : public HostEvaluator {
   public:
    [[nodiscard]] Index size() const override { return 1; }
    void evaluate(MatrixView /*points*/, MutableMatrixView out) override { fill(out, 1); }
  };

  bool on_sphere_;
};

}  // namespace

Basis constant_basis(MatrixView sites, bool on_sphere, const Job& job, const Team& team) {
  constexpr Index kKnots = 200;
  bool is_subset = false;
  return Basis(std::make_shared<ConstantBasis>(
      pick_sites(sites, kKnots, on_sphere, job, is_subset, kEqualUnits, team), on_sphere));
}

Basis constant_from_record(const Record& record) {
  const bool on_sphere = record.flag("sphere");
  const Matrix& knots = record.matrix("knots", Record::kAny, on_sphere ? 2 : Record::kAny);
  if (knots.empty() || knots.cols() > 3) Record::reject("knots");
  return Basis(std::make_shared<ConstantBasis>(knots, on_sphere));
}

}  // namespace mrts
