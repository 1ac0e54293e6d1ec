// Features from GeoJSON and from QGroundControl plans. GDAL's GeoJSON driver is not used: it sorts features
// by their ids, ignores a geometry's own system, and drops a ring with a missing number without a word.
#include <cpl_json.h>
#include <fmt/core.h>

#include "features.hpp"
#include "gdal_access.hpp"
#include "systems.hpp"

namespace sweepsim::geo {
namespace {

using JsonNode = CPLJSONObject;
using JsonType = CPLJSONObject::Type;

/// In any letter case. Null if there is none.
JsonNode member(const JsonNode& node, const char* name) {
  if (node.GetType() == JsonType::Object) {
    for (const JsonNode& child : node.GetChildren()) {
      if (EQUAL(child.GetName().c_str(), name)) return child;
    }
  }
  JsonNode none;
  none.Deinit();
  return none;
}

bool is_null(const JsonNode& node) {
  return node.GetType() == JsonType::Null || node.GetType() == JsonType::Unknown;
}

bool is_number(const JsonNode& node) {
  return node.GetType() == JsonType::Integer || node.GetType() == JsonType::Long ||
         node.GetType() == JsonType::Double;
}

std::vector<JsonNode> items_of(const JsonNode& node) {
  std::vector<JsonNode> items;
  if (node.GetType() != JsonType::Array) return items;
  const CPLJSONArray array = node.ToArray();
  items.reserve(std::size_t(array.Size()));
  for (int i = 0; i < array.Size(); ++i) items.push_back(array[i]);
  return items;
}

class JsonReader {
 public:
  JsonReader(const Source& source, Features& features) : source_(source), features_(features) {}

  void add_geojson(const JsonNode& node, Crs crs) {
    const std::string type = lower_case(member(node, "type").ToString());
    if (type == "featurecollection") {
      crs = system_of(node, crs);
      for (const JsonNode& feature : items_of(member(node, "features"))) add_geojson(feature, crs);
      return;
    }
    const JsonNode geometry = member(node, "geometry");
    const bool is_feature = type == "feature" || !is_null(geometry);
    features_.add(is_feature ? system_of(node, crs) : crs);
    add_geometry(is_feature ? geometry : node, features_.all.back());
    const JsonNode properties = member(node, "properties");
    for (const JsonNode& value :
         properties.GetType() == JsonType::Object ? properties.GetChildren() : std::vector<JsonNode>()) {
      if (value.GetType() == JsonType::String) {
        features_.set(value.GetName(), value.ToString());
      } else {
        const bool counts = is_number(value) || value.GetType() == JsonType::Boolean;
        features_.set(value.GetName(), counts ? value.ToDouble() : no_data);
      }
    }
    if (const JsonNode id = member(node, "id"); id.GetType() == JsonType::String)
      features_.set("id", id.ToString());
  }

  void add_plan(const JsonNode& plan) {
    for (const JsonNode& item : items_of(member(member(plan, "mission"), "items"))) {
      if (member(item, "complexItemType").ToString() == "survey") add_plan_polygon(item, "survey");
    }
    const bool has_survey = !features_.all.empty();
    for (const char* shapes : {"polygons", "circles"}) {
      for (const JsonNode& fence : items_of(member(member(plan, "geoFence"), shapes))) {
        if (!member(fence, "inclusion").ToBool(true)) {
          source_.warn(
              "the areas that its fence excludes were not cut from the field. Draw them as holes in GeoJSON "
              "or KML");
        } else if (!has_survey && !is_null(member(fence, "polygon"))) {
          source_.warn("it has no survey, so the field is its fence");
          add_plan_polygon(fence, "fence");
        }
      }
    }
    if (features_.all.empty())
      source_.refuse("the plan has no survey and no fence. Add a Survey pattern in QGroundControl");
  }

 private:
  void add_plan_polygon(const JsonNode& item, const char* name) {
    Feature& feature = features_.add(Crs::wgs84());
    Ring ring = line_of(member(item, "polygon"));
    for (Point& corner : ring) std::swap(corner.x, corner.y);
    if (!ring.empty()) feature.polygons = {{closed(ring)}};
    features_.set("name", name);
  }

  Crs system_of(const JsonNode& node, const Crs& inherited) {
    const JsonNode crs = member(node, "crs");
    if (is_null(crs)) return inherited;
    const std::string type = lower_case(member(crs, "type").ToString());
    if (type == "link" || type == "url") source_.refuse(link_declined);
    const JsonNode details = member(crs, "properties");
    std::string name = crs.ToString();
    for (const char* key : {"code", "urn", "name"}) name = member(details, key).ToString(name);
    const auto [known, is_new] = systems_.try_emplace(name);
    if (is_new) known->second = declared_by_text(source_, name, "its crs");
    return known->second;
  }

  [[noreturn]] void refuse_positions() const {
    source_.refuse(
        fmt::format("feature {} has a corner with a missing number, or brackets at the wrong depth. Write "
                    "each polygon as [[[x, y], [x, y], ...]]",
                    features_.all.size() - 1));
  }

  [[nodiscard]] std::vector<JsonNode> list_of(const JsonNode& node) const {
    if (node.GetType() != JsonType::Array) refuse_positions();
    return items_of(node);
  }

  [[nodiscard]] Point point_of(const JsonNode& node) const {
    const std::vector<JsonNode> numbers = list_of(node);
    if (numbers.size() < 2) refuse_positions();
    const auto value = [&](const JsonNode& item) {
      const std::optional<double> number = is_number(item) ? item.ToDouble()
                                           : item.GetType() == JsonType::String
                                               ? parse_number(item.ToString())
                                               : std::nullopt;
      if (!number) refuse_positions();
      return *number;
    };
    return {value(numbers[0]), value(numbers[1])};
  }

  [[nodiscard]] Line line_of(const JsonNode& node) const {
    Line line;
    for (const JsonNode& position : list_of(node)) line.push_back(point_of(position));
    return line;
  }

  void add_geometry(const JsonNode& node, Feature& feature) {
    if (is_null(node)) return;
    feature.crs = system_of(node, feature.crs);
    const std::string type = lower_case(member(node, "type").ToString());
    if (type == "geometrycollection") {
      for (const JsonNode& part : items_of(member(node, "geometries"))) add_geometry(part, feature);
      return;
    }
    const bool is_multi = type.starts_with("multi");
    const std::string kind = type.substr(is_multi ? 5 : 0);
    if (kind != "point" && kind != "linestring" && kind != "polygon")
      source_.refuse(
          fmt::format("feature {} has the type {}, which is not GeoJSON. Write Polygon or MultiPolygon",
                      features_.all.size() - 1, excerpt(type)));
    const JsonNode coordinates = member(node, "coordinates");
    if (kind != "polygon" && is_null(coordinates)) return;
    for (const JsonNode& part : is_multi ? list_of(coordinates) : std::vector{coordinates}) {
      if (list_of(part).empty()) continue;
      if (kind == "point") feature.points.push_back(point_of(part));
      if (kind == "linestring") feature.lines.push_back(line_of(part));
      if (kind != "polygon") continue;
      Polygon& polygon = feature.polygons.emplace_back();
      for (const JsonNode& ring : list_of(part)) polygon.push_back(line_of(ring));
    }
  }

  const Source& source_;
  Features& features_;
  std::map<std::string, Crs> systems_;
};

/// The parser would stop after the first object without a word.
bool has_several_objects(std::string_view text) {
  int depth = 0;
  bool in_string = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (in_string && text[i] == '\\') {
      ++i;
    } else if (text[i] == '"') {
      in_string = !in_string;
    } else if (!in_string && text[i] == '{' && depth++ == 0 && i > 0) {
      return true;
    } else if (!in_string && text[i] == '}') {
      --depth;
    }
  }
  return false;
}

}  // namespace

void add_json(const Source& source, const std::string& text, Features& features) {
  forget_gdal_messages();
  CPLJSONDocument document;
  if (!document.LoadMemory(text)) refuse_if_gdal_failed(source);
  if (has_several_objects(text))
    refuse_format(source, "a sequence of JSON objects, such as GeoJSONSeq", convert_vector);
  const JsonNode root = document.GetRoot();
  JsonReader reader(source, features);
  if (member(root, "fileType").ToString() == "Plan") return reader.add_plan(root);
  if (member(root, "type").ToString() == "Topology") refuse_format(source, "TopoJSON", convert_vector);
  if (!is_null(member(root, "geometryType")) || !is_null(member(root, "rings")))
    refuse_format(source, "Esri JSON", convert_vector);
  if (is_null(member(root, "type")))
    refuse_format(source, "JSON that is neither GeoJSON nor a QGroundControl plan",
                  "Export the shapes as GeoJSON");
  reader.add_geojson(root, Crs());
  features.degrees_expected = true;
}

}  // namespace sweepsim::geo
