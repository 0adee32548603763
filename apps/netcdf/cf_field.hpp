#pragma once

#include <memory>

#include "cf_coordinates.hpp"
#include "table/cf_time.hpp"

namespace mrts::cli {

/// Whether a file that starts so is NetCDF.
bool is_netcdf(std::string_view start);

/// The part of a NetCDF variable that a user has chosen.
class CfField : public CfCoordinates {
 public:
  /// `part` is a list with commas: of a variable, of choices such as depth=10, and of the number of
  /// a layer. It may lack the variable if the file has one, or if `any_will_do`.
  /// @throws FileError, InvalidInput.
  CfField(std::string its_path, const std::string& part, bool any_will_do);

  /// Of a dimension: one, if a position along it was chosen.
  [[nodiscard]] Index size(Index dimension) const;
  /// The dimensions along which a variable changes, in its own order. Null has none.
  [[nodiscard]] std::vector<Index> free_dimensions(const StoredVariable* variable) const;
  /// Those of the values that are not among these.
  [[nodiscard]] std::vector<Index> dimensions_besides(const std::vector<Index>& taken) const;
  /// The start and the sides of the part of a variable that the choices leave.
  [[nodiscard]] std::pair<std::vector<Index>, std::vector<Index>> box(
      const StoredVariable& variable) const;
  /// That part. East and north are in the unit of the system.
  [[nodiscard]] std::vector<double> read(const StoredVariable& variable) const;
  /// The same as text, in which times are dates.
  [[nodiscard]] std::vector<std::string> read_labels(const StoredVariable& variable) const;
  /// In days since 1970-01-01, from a number in the units of a time that has a clock.
  [[nodiscard]] double days(double number) const;

  /// The coordinate that tells the positions along a dimension apart, or null.
  [[nodiscard]] const StoredVariable* labels_along(Index dimension) const;
  /// What a user can do about a dimension that is one too many.
  [[nodiscard]] std::string how_to_choose(Index dimension) const;

  std::string path;
  std::unique_ptr<NetcdfSource> file;
  const StoredVariable* level = nullptr;  ///< Null unless a place has values at several.
  std::optional<CfTime> clock;            ///< If the times are dates.

 private:
  void find_level();
  void choose_position(const std::string& name, const std::string& label);
  void choose_layer(const std::string& number);

  std::map<Index, Index> chosen_;  // Positions, by dimension.
  std::string part_;
};

}  // namespace mrts::cli
