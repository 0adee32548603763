#include <netcdf.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "file.hpp"
#include "mrts/error.hpp"

namespace mrts::cli {
namespace {

void check(int status) {
  if (status != NC_NOERR)
    throw FileError(std::string("cannot write NetCDF: ") + nc_strerror(status));
}

class NetcdfFile final : public GridFile {
 public:
  NetcdfFile(const std::string& path, const GridLayout& layout) {
    // The classic format opens everywhere, but a variable in it must be under 4 GiB.
    double bytes = sizeof(double);
    for (const Axis& axis : layout.axes) {
      shape_.push_back(axis.values.size());
      bytes *= static_cast<double>(shape_.back());
    }
    check(
        nc_create(path.c_str(), NC_CLOBBER | (bytes < 4e9 ? NC_64BIT_OFFSET : NC_NETCDF4), &file_));
  }

  NetcdfFile(const NetcdfFile&) = delete;
  NetcdfFile& operator=(const NetcdfFile&) = delete;
  ~NetcdfFile() override {
    if (file_ >= 0) nc_close(file_);
  }

  void define(const GridLayout& layout) {
    int previous_fill = 0;
    check(nc_set_fill(file_, NC_NOFILL, &previous_fill));
    describe(NC_GLOBAL, layout.attributes);
    std::vector<int> dimensions;
    std::vector<int> coordinates;
    std::vector<int> scalars;
    std::vector<std::pair<int, std::string>> labels;
    for (const Axis& axis : layout.axes) {
      dimensions.push_back(dimension(axis.name, axis.values.size()));
      coordinates.push_back(variable(axis.name, NC_DOUBLE, {dimensions.back()}, axis.attributes));
      if (!axis.labels.empty()) labels.push_back(define_labels(axis, dimensions.back()));
    }
    std::vector<int> of_cells;
    for (const Axis& own : layout.of_cells)
      of_cells.push_back(
          variable(own.name, NC_DOUBLE, {dimensions.end() - 2, dimensions.end()}, own.attributes));
    for (const FieldVariable& field : layout.fields)
      fields_.push_back(variable(field.name, NC_DOUBLE, dimensions, field.attributes));
    for (const FieldVariable& scalar : layout.scalars)
      scalars.push_back(variable(scalar.name, NC_INT, {}, scalar.attributes));
    check(nc_enddef(file_));
    constexpr int kZero = 0;
    for (const int id : scalars) check(nc_put_var_int(file_, id, &kZero));
    for (std::size_t i = 0; i < coordinates.size(); ++i)
      check(nc_put_var_double(file_, coordinates[i], layout.axes[i].values.data()));
    for (std::size_t i = 0; i < of_cells.size(); ++i)
      check(nc_put_var_double(file_, of_cells[i], layout.of_cells[i].values.data()));
    for (const auto& [id, text] : labels) check(nc_put_var_text(file_, id, text.data()));
  }

  // NetCDF writes boxes, so a run goes out one line of the grid at a time.
  void write(std::size_t field, Index first, const double* values, Index count) override {
    std::vector<std::size_t> start(shape_.size());
    std::vector<std::size_t> extent(shape_.size(), 1);
    for (Index done = 0; done < count; done += static_cast<Index>(extent.back())) {
      std::size_t rest = first + done;
      for (std::size_t i = shape_.size(); i-- > 0; rest /= shape_[i]) start[i] = rest % shape_[i];
      extent.back() = std::min<std::size_t>(count - done, shape_.back() - start.back());
      check(nc_put_vara_double(file_, fields_[field], start.data(), extent.data(), values + done));
    }
  }

  void close() override { check(nc_close(std::exchange(file_, -1))); }

 private:
  void describe(int id, const Attributes& attributes) const {
    for (const auto& [name, value] : attributes) {
      if (const auto* text = std::get_if<std::string>(&value)) {
        check(nc_put_att_text(file_, id, name.c_str(), text->size(), text->data()));
      } else {
        const auto& numbers = std::get<std::vector<double>>(value);
        check(
            nc_put_att_double(file_, id, name.c_str(), NC_DOUBLE, numbers.size(), numbers.data()));
      }
    }
  }

  [[nodiscard]] int dimension(const std::string& name, std::size_t size) const {
    int id = 0;
    check(nc_def_dim(file_, name.c_str(), size, &id));
    return id;
  }

  [[nodiscard]] int variable(const std::string& name, nc_type type,
                             const std::vector<int>& dimensions,
                             const Attributes& attributes) const {
    int id = 0;
    check(nc_def_var(file_, name.c_str(), type, static_cast<int>(dimensions.size()),
                     dimensions.data(), &id));
    describe(id, attributes);
    return id;
  }

  [[nodiscard]] std::pair<int, std::string> define_labels(const Axis& axis, int along) const {
    std::size_t width = 1;
    for (const std::string& label : axis.labels) width = std::max(width, label.size());
    std::string text;
    for (const std::string& label : axis.labels)
      text += label + std::string(width - label.size(), '\0');
    return {variable(axis.name + "_label", NC_CHAR, {along, dimension("label_length", width)},
                     {{"_Encoding", "utf-8"}, {"long_name", "name of the replicate"}}),
            text};
  }

  int file_ = -1;
  std::vector<std::size_t> shape_;
  std::vector<int> fields_;
};

}  // namespace
}  // namespace mrts::cli

mrts::cli::GridFile* mrts_create_grid_file(const std::string& path,
                                           const mrts::cli::GridLayout& layout) {
  auto file = std::make_unique<mrts::cli::NetcdfFile>(path, layout);
  file->define(layout);
  return file.release();
}
