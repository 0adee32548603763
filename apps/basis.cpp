// mrts basis: the values of the thin-plate functions.

#include <fmt/format.h>

#include "basis_options.hpp"
#include "columns.hpp"
#include "core/views.hpp"
#include "geometry/frame.hpp"
#include "geometry/lon_lat.hpp"
#include "maps/geography.hpp"
#include "maps/gis_tables.hpp"
#include "runtime.hpp"
#include "summaries.hpp"
#include "table/writer.hpp"

namespace mrts::cli {
namespace {

class BasisCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.describe("Write the multi-resolution thin-plate functions f1…fK of a set of sites",
                       "mrts basis sites.csv -k 50 --at points.csv -o basis.npy");
    arguments.required({"SITES", "", "A table with a row per site, or - for standard input"},
                       sites_);
    arguments.required({"-k", "K", "How many functions, the d + 1 linear ones included"}, size_);
    arguments.add({"--at", "POINTS", "Evaluate at these points (default: at the sites)"}, points_);
    arguments.add({"-o,--output", "FILE", "CSV, or .npy (default: standard output)"}, output_);
    arguments.add({"--eigenvalues", "FILE", "Also write the eigenvalues, largest first"},
                  eigenvalues_);
    arguments.add({"--scaling", "", "How the functions are normalised (default: paper)"},
                  options_.scaling);
    declare_basis_options(arguments, options_, "all");
    arguments.flag("--json", "Print the summary as JSON (needs -o)", json_);
    input_.declare(arguments);
    declare_context(arguments, context_);
  }

  void run() override {
    const Index size = parse_integer(size_, 1, "-k");
    if (json_ && is_standard_output(output_))
      throw UsageError("--json needs -o, since both would go to standard output");
    const auto [sites, points] = read_sites_and_points();
    const Basis basis = Basis::thin_plate(sites, size, options_, context_);
    warn(basis.summary().warnings);

    catch_interrupts();
    std::optional<TableWriter> eigenvalues;
    if (!eigenvalues_.empty()) {
      eigenvalues.emplace(eigenvalues_, std::vector<std::string>{"eigenvalue"},
                          length(basis.eigenvalues()));
      eigenvalues->write(basis.eigenvalues());
    }
    write_values(basis, points_.empty() ? sites : points);
    if (eigenvalues) eigenvalues->commit();

    if (!is_standard_output(output_) && !is_standard_output(eigenvalues_)) {
      Report report;
      describe(basis, report);
      report.print(json_);
    }
  }

 private:
  [[nodiscard]] std::pair<Matrix, Matrix> read_sites_and_points() const {
    Table sites = input_.read(sites_);
    const std::vector<Index> columns = coordinate_columns(sites, input_, true);
    require_levels_apart(sites, columns);
    Matrix where = read_coordinates(sites, columns, input_, options_.sphere);
    Names names;
    names.coordinates = names_of(sites, columns);
    if (const auto warning =
            options_.sphere ? std::nullopt : flat_lon_lat_warning(names.coordinates, where))
      warn({*warning});
    if (points_.empty()) return {std::move(where), Matrix()};
    Table table = input_.read(points_);
    if (are_own_coordinates(sites, columns)) names.crs = sites.crs;
    const Geography geography(names, options_.sphere, bounding_box(where));
    Matrix points =
        read_coordinates(table, coordinates_like(names, geography, table), input_, options_.sphere);
    geography.wrap(points);
    return {std::move(where), std::move(points)};
  }

  // It may reproject the table.
  std::vector<Index> coordinates_like(const Names& names, const Geography& geography,
                                      Table& table) const {
    const bool has_own =
        !table.coordinates.empty() && input_.coordinates.empty() && geography.names.size() == 2;
    std::vector<Index> columns =
        has_own ? std::vector{table.coordinates[geography.east], table.coordinates[geography.north]}
                : matching_coordinate_columns(table, input_, names, length(geography.names));
    if (!table.crs.empty() && !geography.crs_or_usual().empty() &&
        are_own_coordinates(table, columns))
      reproject(table, geography.crs_or_usual(), columns);
    return columns;
  }

  void write_values(const Basis& basis, MatrixView points) const {
    std::vector<std::string> names;
    for (Index j = 1; j <= basis.size(); ++j) names.push_back(fmt::format("f{}", j));
    TableWriter writer(output_, names, points.rows());
    // Preparing an evaluation costs as much as a pass over the knots, so blocks are no smaller.
    const Index block = std::max(basis.knots().rows(), cells_at_once(context_) / basis.size());
    for_each_piece(points.rows(), block, [&](Index first, Index count) {
      show_progress("writing", first, points.rows());
      writer.write(basis.evaluate(points.row_block(first, count), context_));
    });
    writer.commit();
  }

  std::string sites_;
  std::string size_;
  std::string points_;
  std::string output_ = "-";
  std::string eigenvalues_;
  bool json_ = false;
  BasisOptions options_;
  Input input_;
  Context context_;
};

}  // namespace

std::unique_ptr<Command> basis_command() {
  return std::make_unique<BasisCommand>();
}

}  // namespace mrts::cli
