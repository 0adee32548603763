#include "cuda/launch.cuh"
#include "cuda/points.hpp"
#include "cuda/transforms.hpp"

namespace mrts::cuda {
namespace {

template <class Map>
DeviceMatrix mapped_on_device(Resources& gpu, const Map& map, DeviceView points) {
  DeviceMatrix result(gpu, points.rows, map.dimension);
  const DeviceView out = result;
  launch_each(gpu, "map_points", points.rows, [=] __device__(Index i) {
    for (Index c = 0; c < out.cols; ++c) out(i, c) = map(points, i, c);
  });
  return result;
}

}  // namespace

DeviceMatrix make_points(Resources& gpu, const PointRecipe& recipe) {
  const Index n = recipe.source.rows();
  const DeviceArray<Index> chosen(gpu, recipe.chosen, recipe.chosen != nullptr ? n : 0);
  DeviceMatrix rows = upload_rows(gpu, recipe.source, chosen);
  return recipe.maps.empty() ? std::move(rows) : map_points(gpu, rows, recipe.maps);
}

DeviceMatrix map_points(Resources& gpu, DeviceView points, const std::vector<PointMap>& maps) {
  DeviceMatrix result;
  for (const PointMap& map : maps) {
    result = std::visit([&](const auto& each) { return mapped_on_device(gpu, each, points); }, map);
    points = result;
  }
  return result;
}

}  // namespace mrts::cuda
