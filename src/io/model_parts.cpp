#include "io/model_parts.hpp"

#include <array>
#include <cstring>
#include <optional>
#include <utility>

#include "core/views.hpp"
#include "cpu/kernel_sums.hpp"
#include "geometry/site_index.hpp"
#include "io/model_record.hpp"
#include "mrts/error.hpp"
#include "ranks/delivery.hpp"
#include "records/encoding.hpp"
#include "system/files.hpp"

namespace mrts {
namespace {

constexpr std::string_view kPartsSignature = "\x89mrts parts\n";
// Doubles in a piece: 8 MiB.
constexpr Index kPieceSize = 1 << 20;
constexpr Index kNoWeights = -1;

// The matrices of a group that have a row for each site.
template <class AnyGroup>
auto row_parts(AnyGroup& group) {
  return std::array{&group.data.sites,          &group.data.values,
                    &group.data.covariates,     &group.data.relative_variance,
                    &group.exact.weights,       &group.exact.explained,
                    &group.data.added_variance, &group.data.counts};
}

// Those of each of its fields in turn.
SharedGroups all_groups(const Model::Impl& model) {
  SharedGroups groups;
  for (const KrigedField& field : fields_of(*model.posterior))
    groups.insert(groups.end(), field.groups.begin(), field.groups.end());
  return groups;
}

// Replaces each of those, in the same order.
void map_groups(const std::function<KrigedGroup(const Covariance&, const KrigedGroup&)>& map,
                Model::Impl& model) {
  model.posterior = model.posterior->mapped([&](KrigedField field) {
    for (SharedGroup& group : field.groups)
      group = std::make_shared<KrigedGroup>(map(field.process.covariance, *group));
    return field;
  });
}

// ---- Taking a model apart ----

// The position of each of the rank's own rows, and then its parts.
Matrix own_table(const KrigedGroup& group) {
  const std::vector<Index> own = group.share->own(group.data.rows());
  Matrix table(length(own), 1);
  for (Index i = 0; i < table.rows(); ++i)
    table(i, 0) = static_cast<double>(group.share->excerpt().position(own[i]));
  for (const Matrix* part : row_parts(group)) table = side_by_side(table, select_rows(*part, own));
  return table;
}

Record head_of(Model::Impl model) {
  std::vector<Record> shapes;
  map_groups(
      [&](const Covariance& /*covariance*/, const KrigedGroup& group) {
        shapes.emplace_back()
            .set("rows", group.share->excerpt().total_or(group.data.rows()))
            .set("shape", group.data.relative_variance.cols())
            .set("added_variance", group.data.added_variance.cols())
            .set("counts", group.data.counts.cols())
            .set("order", group.exact.weights.empty() ? kNoWeights : group.exact.order);
        return group.without_rows();
      },
      model);
  Record head;
  head.set("model", to_record(model)).set("groups", std::move(shapes));
  return head;
}

std::vector<std::string> own_pieces(const Model::Impl& model) {
  std::vector<std::string> pieces;
  std::vector<Record> slices;
  Index size = 0;
  const auto finish = [&] {
    pieces.push_back(encode_model(Record().set("slices", std::exchange(slices, {}))));
    size = 0;
  };
  const SharedGroups groups = all_groups(model);
  for (Index g = 0; g < length(groups); ++g) {
    const Matrix table = own_table(*groups[g]);
    for_each_piece(table.rows(), ceil_div(kPieceSize, table.cols()), [&](Index first, Index count) {
      slices.emplace_back().set("group", g).set("rows", Matrix(table.row_block(first, count)));
      size += count * table.cols();
      if (size >= kPieceSize) finish();
    });
  }
  if (size > 0) finish();
  return pieces;
}

std::string with_length(const std::string& item) {
  const std::uint64_t size = item.size();
  return std::string(reinterpret_cast<const char*>(&size), sizeof size) + item;
}

// ---- Putting it together ----

// Gives up to so many further bytes of a file.
using Reader = std::function<std::string(std::size_t)>;
// Gives its head, then its pieces, and then an empty string.
using Items = std::function<std::string()>;

std::string read_item(const Reader& read) {
  const auto exactly = [&](std::uint64_t size) {
    std::string bytes;
    // In steps, so that a damaged length allocates no more than the file has.
    while (bytes.size() < size) {
      const std::string more = read(std::min<std::uint64_t>(size - bytes.size(), kPieceSize));
      if (more.empty()) throw FormatError("it is truncated");
      bytes += more;
    }
    return bytes;
  };
  std::uint64_t size = 0;
  std::memcpy(&size, exactly(sizeof size).data(), sizeof size);
  return exactly(size);
}

// A group without rows, whose matrices have the columns that `shape` says.
KrigedGroup hollow(KrigedGroup group, const Record& shape) {
  const Index order = shape.integer("order");
  if (order < kNoWeights || order > kHighestOrder) Record::reject("order");
  if (group.data.rows() > 0 || (shape.integer("shape") & ~1) != 0) Record::reject("groups");
  group.data.relative_variance = Matrix(0, shape.integer("shape"));
  const bool has_added = shape.has("added_variance") && shape.integer("added_variance") != 0;
  group.data.added_variance = Matrix(0, has_added ? 1 : 0);
  const bool has_counts = shape.has("counts") && shape.integer("counts") != 0;
  group.data.counts = Matrix(0, has_counts ? kCountColumns : 0);
  const Matrix none(0, order == kNoWeights ? 0 : group.coefficients.cols());
  group.exact = {none, none, std::max(order, kExactOrder)};
  return group;
}

// Deals the pieces out in turn, and returns this rank's table of each group.
std::vector<Matrix> deal_pieces(const Items& next, const std::vector<KrigedGroup>& groups,
                                const Team& team) {
  std::vector<std::vector<Matrix>> slices;
  slices.reserve(groups.size());
  for (const KrigedGroup& group : groups) slices.push_back({own_table(group)});
  for (Index turn = 0;; turn = (turn + 1) % team.size()) {
    std::vector<std::string> messages(team.size());
    if (team.rank() == 0) messages[turn] = next();
    if (!team.any(!messages[turn].empty())) break;
    messages = team.exchange(std::move(messages));
    if (team.rank() != turn) continue;
    const Record piece = decode_model(messages.front());
    for (const Record& slice : piece.children("slices")) {
      const Index g = slice.integer("group");
      if (g < 0 || g >= length(groups)) Record::reject("group");
      slices[g].push_back(slice.matrix("rows", Record::kAny, slices[g].front().cols()));
    }
  }
  std::vector<Matrix> tables;
  for (std::vector<Matrix>& some : slices) {
    tables.push_back(stacked({some.begin(), some.end()}));
    some.clear();
  }
  return tables;
}

// Gives `group` the rows of `table` that are in the rank's region, and its halo.
void fill_group(KrigedGroup& group, Matrix table, Index rows, const Covariance& covariance,
                const Partition& partition) {
  const Team& team = partition.team();
  const Index d = group.data.sites.cols();
  table =
      Delivery(partition.owners(covariance.frame.places(table.col_block(1, d))), team).send(table);
  table = select_rows(table, sorted_rows(table.col_block(0, 1)));
  const std::vector<Index> positions = positions_among_all(table.col_block(0, 1), team);
  if (team.sum(table.rows()) != rows ||
      to_vector(as_column(positions)) != to_vector(table.col_block(0, 1)))
    throw FormatError("it is corrupt: some of its rows are missing or repeated");

  Share share(positions);
  if (!team.is_alone()) {
    constexpr Index kLeafSize = 32;
    std::optional<PointTree> tree;
    if (table.rows() > 0) tree.emplace(covariance.locate(table.col_block(1, d)), kLeafSize);
    share = Share(positions, tree ? &*tree : nullptr,
                  partition.regions(covariance.frame, covariance.anisotropy),
                  covariance.neighbours_among(rows), team);
  }
  Index first = 1;
  for (Matrix* part : row_parts(group)) {
    *part = share.hold(table.col_block(first, part->cols()));
    first += part->cols();
  }
  group.share = std::make_shared<Share>(std::move(share));
}

// Only rank 0 calls `next`.
Model assemble(const Items& next, const std::shared_ptr<const Team>& team) {
  std::string bytes = team->rank() == 0 ? next() : "";
  team->broadcast(bytes);
  const Record head = decode_model(bytes);
  LoadedParts loaded = parts_from_record(head.child("model"));
  Model::Impl& model = loaded.parts;
  const std::vector<Record>& shapes = head.children("groups");
  const SharedGroups whole = all_groups(model);
  if (shapes.size() != whole.size()) Record::reject("groups");
  std::vector<KrigedGroup> groups;
  for (std::size_t g = 0; g < shapes.size(); ++g) groups.push_back(hollow(*whole[g], shapes[g]));

  std::vector<Matrix> tables = deal_pieces(next, groups, *team);
  const Basis basis = model.effects().basis;
  std::vector<MatrixView> sites;
  sites.reserve(tables.size());
  for (const Matrix& table : tables) sites.push_back(table.col_block(1, basis.dimension()));
  model.partition = std::make_shared<Partition>(stacked(sites), basis.is_spherical(), team);
  std::size_t g = 0;
  map_groups(
      [&](const Covariance& covariance, const KrigedGroup& /*group*/) {
        fill_group(groups[g], std::move(tables[g]), shapes[g].integer("rows"), covariance,
                   *model.partition);
        return std::move(groups[g++]);
      },
      model);
  return finish_loading(std::move(loaded));
}

// The items of a file of either kind. One that is not in parts is taken apart here.
Items items_of(const std::string& path) {
  const auto file = std::make_shared<InputFile>(path);
  const Reader read = [file](std::size_t size) {
    std::string bytes;
    file->append_to(bytes, size);
    return bytes;
  };
  std::string bytes = read(kPartsSignature.size());
  if (is_in_parts(bytes)) return [read] { return read_item(read); };
  while (file->append_to(bytes, kPieceSize)) continue;
  const Model model = Model::from_bytes(bytes);
  std::vector<std::string> items = own_pieces(model.impl());
  items.insert(items.begin(), encode_model(head_of(model.impl())));
  items.emplace_back();
  return [items = std::move(items), given = 0]() mutable { return std::move(items[given++]); };
}

}  // namespace

void save_in_parts(const Model::Impl& model, const std::string& path) {
  const Team& team = model.partition->team();
  std::optional<OutputFile> file;
  if (team.rank() == 0) {
    file.emplace(path).write(kPartsSignature);
    file->write(with_length(encode_model(head_of(model))));
  }
  std::vector<std::string> pieces = own_pieces(model);
  const std::vector<Index> counts = as_numbers(team.gather(as_column({length(pieces)})));
  for (Index sender = 0; sender < team.size(); ++sender) {
    for (Index i = 0; i < counts[sender]; ++i) {
      std::vector<std::string> messages(team.size());
      if (sender == team.rank()) messages.front() = std::move(pieces[i]);
      messages = team.exchange(std::move(messages));
      if (file) file->write(with_length(messages[sender]));
    }
  }
  if (!file) return;
  file->write(with_length(""));
  file->commit();
}

bool is_in_parts(std::string_view bytes) {
  return bytes.substr(0, kPartsSignature.size()) == kPartsSignature;
}

Model from_parts(std::string_view bytes) {
  bytes.remove_prefix(kPartsSignature.size());
  const Reader read = [&](std::size_t size) {
    std::string some(bytes.substr(0, size));
    bytes.remove_prefix(some.size());
    return some;
  };
  return assemble([&] { return read_item(read); }, Team::alone());
}

Model load_together(const std::string& path, const std::shared_ptr<const Team>& team) {
  std::optional<Model> model;
  team->together([&] {
    try {
      model = assemble(team->rank() == 0 ? items_of(path) : Items(), team);
    } catch (const FormatError& error) {
      throw FormatError("cannot load " + path + ": " + error.what());
    }
  });
  return *model;
}

}  // namespace mrts
