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
  DeviceMatrix points = upload_rows(gpu, recipe.source, chosen);
  for (const PointMap& map : recipe.maps)
    points = std::visit([&](const auto& each) { return mapped_on_device(gpu, each, points); }, map);
  return points;
}

}  // namespace mrts::cuda
