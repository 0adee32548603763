// Opening a layer of features, and seeing that all of them are there.

#include <array>

#include "parts.hpp"

namespace mrts::cli::gdal {
namespace {

bool has_features(OGRLayerH layer) {
  const Owned first(OGR_L_GetNextFeature(layer), OGR_F_Destroy);
  OGR_L_ResetReading(layer);
  return first != nullptr;
}

OGRLayerH layer_of(GDALDatasetH dataset, const std::string& path, const std::string& wanted) {
  const int count = GDALDatasetGetLayerCount(dataset);
  std::vector<std::string> names;
  OGRLayerH last = nullptr;
  for (int i = 0; i < count; ++i) {
    OGRLayerH layer = GDALDatasetGetLayer(dataset, i);
    const std::string name = OGR_L_GetName(layer);
    if (wanted == name || (wanted.empty() && count == 1)) return layer;
    // Workbooks come with empty sheets, and QGIS keeps its styles as a layer.
    if (name == "layer_styles" || !has_features(layer)) continue;
    names.push_back(name);
    last = layer;
  }
  if (names.empty()) throw InvalidInput(path + " holds nothing that can be read; is it whole?");
  if (names.size() == 1 && wanted.empty()) return last;
  throw InvalidInput(path + " has the layers " + listed(names) + "; name one, as in " + path + ":" +
                     names.front());
}

}  // namespace

Layer::Layer(std::string path, const std::string& source, const std::string& name)
    : path_(std::move(path)), dataset_(own(nullptr)) {
  const Listener listener(path_);
  // GeoJSON's text stays as it is spelled. With the @, other drivers let the option pass.
  const std::array<const char*, 2> options = {"@DATE_AS_STRING=YES", nullptr};
  dataset_.reset(GDALOpenEx(source.c_str(), GDAL_OF_VECTOR, nullptr, options.data(), nullptr));
  if (!dataset_ && driver_of(path_).empty()) {
    fail("cannot read " + path_ +
         " as features; the formats are GeoJSON, Shapefile, GeoPackage, FlatGeobuf and KML");
  }
  listener.check(dataset_ != nullptr);
  layer_ = layer_of(dataset_.get(), path_, name);
  const std::string driver = GDALGetDriverShortName(GDALGetDatasetDriver(dataset_.get()));
  // The others count by reading or, as a shapefile does, count deleted features too.
  if (driver == "FlatGeobuf") promised_ = OGR_L_GetFeatureCount(layer_, 0);
  listener.check();
}

Owned Layer::next() {
  const Listener listener(path_);
  Owned feature(OGR_L_GetNextFeature(layer_), OGR_F_Destroy);
  listener.check();
  if (feature) ++count_;
  if (!feature && count_ < promised_) {
    refuse_as_cut_short(path_, "it has " + std::to_string(count_) + " of its " +
                                   std::to_string(promised_) + " features");
  }
  return feature;
}

std::string Layer::where() const {
  return path_ + ", feature " + std::to_string(count_);
}

}  // namespace mrts::cli::gdal
