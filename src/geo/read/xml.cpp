#include "xml.hpp"

#include <fmt/core.h>

#include <set>

#include "gdal_access.hpp"

namespace sweepsim::geo {
namespace {

/// Calls `visit` on each node below `parent`, in the file's order, and goes into it if that returns true.
void walk_below(Element parent, const auto& visit) {
  for (std::vector<Element> pending{parent->psChild}; !pending.empty();) {
    Element node = pending.back();
    pending.pop_back();
    if (node == nullptr) continue;
    pending.push_back(node->psNext);
    if (visit(node)) pending.push_back(node->psChild);
  }
}

void add_gml_text(const Source& source, std::string_view text, Element root, Features& features) {
  std::set<std::string> systems;
  const auto note_system = [&](Element node) {
    if (node->eType != CXT_Element || is_called(node, "boundedBy")) return false;
    if (const std::string name = text_of(node, "srsName"); !name.empty()) systems.insert(name);
    return true;
  };
  note_system(root);
  walk_below(root, note_system);
  // The text is UTF-8 by now, whatever its declaration says.
  if (text.starts_with("<?xml")) text.remove_prefix(text.find("?>") + 2);
  const bool is_bare_geometry =
      std::ranges::any_of(std::array{"Polygon", "MultiPolygon", "Surface", "MultiSurface", "LineString"},
                          [&](const char* name) { return is_called(root, name); });
  add_gml(
      source,
      is_bare_geometry
          ? fmt::format(
                R"(<gml:FeatureCollection xmlns:gml="http://www.opengis.net/gml"><gml:featureMember><field><shape>)"
                "{}</shape></field></gml:featureMember></gml:FeatureCollection>",
                text)
          : std::string(trimmed(text)),
      {systems.begin(), systems.end()}, features);
}

[[noreturn]] void refuse_other_xml(const Source& source, Element root) {
  if (is_called(root, "OGRVRTDataSource"))
    refuse_format(source, "a VRT file, which points to other files", convert_vector);
  if (is_called(root, "VRTDataset"))
    refuse_format(source, "a VRT file, which points to other files", convert_raster);
  if (is_called(root, "osm"))
    refuse_format(source, "OpenStreetMap data", "Convert it: ogr2ogr field.gpkg FILE multipolygons");
  if (is_called(root, "qgis"))
    refuse_format(source, "a QGIS project or style", "Export the layer as a GeoPackage");
  if (is_called(root, "PAMDataset"))
    refuse_format(source, "a raster's .aux.xml", "Name the raster beside it");
  if (is_called(root, "Workbook")) refuse_format(source, "an Excel workbook", "Save the table as CSV");
  if (is_called(root, "XFC"))
    refuse_format(source, "a part of ISOXML task data", "Name the TASKDATA.XML beside it");
  if (is_called(root, "ExceptionReport") || is_called(root, "ServiceExceptionReport"))
    refuse_format(source, "a map server's error report", "Download the data again");
  refuse_format(source,
                is_called(root, "svg") ? "an SVG drawing" : "XML of the kind " + excerpt(root->pszValue),
                fmt::format("Export it as {}", formats_for(source)));
}

}  // namespace

XmlFile::XmlFile(const Source& source, const std::string& text) : tree_(nullptr) {
  forget_gdal_messages();
  tree_.reset(CPLParseXMLString(text.c_str()));
  refuse_if_gdal_failed(source);
  CPLStripXMLNamespace(tree_.get(), nullptr, TRUE);
  for (root_ = tree_.get(); root_ != nullptr && (root_->eType != CXT_Element || root_->pszValue[0] == '?');)
    root_ = root_->psNext;
  if (root_ == nullptr) source.refuse("it holds no XML element. Export it again");
}

bool is_called(Element element, std::string_view name) {
  return element->eType == CXT_Element && std::strlen(element->pszValue) == name.size() &&
         EQUALN(element->pszValue, name.data(), name.size());
}

std::vector<Element> elements_in(Element parent, std::initializer_list<std::string_view> names) {
  std::vector<Element> found;
  walk_below(parent, [&](Element node) {
    const bool is_wanted =
        std::ranges::any_of(names, [&](std::string_view name) { return is_called(node, name); });
    if (is_wanted) found.push_back(node);
    return !is_wanted && node->eType == CXT_Element;
  });
  return found;
}

std::string text_of(Element element, const char* name) {
  Element holder = *name == '\0' ? element : CPLGetXMLNode(element, name);
  std::string text;
  // A comment may part the text.
  for (Element part = holder != nullptr ? holder->psChild : nullptr; part != nullptr; part = part->psNext) {
    if (part->eType == CXT_Text) text.append(text.empty() ? "" : " ").append(part->pszValue);
  }
  return text;
}

Point place_of(const Source& source, Element element, const char* longitude, const char* latitude) {
  const std::optional<double> x = parse_number(text_of(element, longitude));
  const std::optional<double> y = parse_number(text_of(element, latitude));
  if (x && y) return {*x, *y};
  source.refuse(fmt::format("the point with {}={} and {}={} has no {}. Correct or remove it", longitude,
                            excerpt(text_of(element, longitude)), latitude,
                            excerpt(text_of(element, latitude)), x ? "latitude" : "longitude"));
}

void add_xml(const Source& source, const std::string& text, Features& features) {
  const std::string start = lower_case(text.substr(0, 200));
  if (start.starts_with("<!doctype html") || start.find("<html") != std::string::npos)
    refuse_format(source, "a web page", "Download the file itself, not the page that shows it");
  const XmlFile file(source, text);
  Element root = file.root();
  if (is_called(root, "gpx")) return add_gpx(source, root, features);
  if (is_called(root, "ISO11783_TaskData")) return add_task_data(source, root, features);
  const bool names_gml = text.find("opengis.net/gml") != std::string::npos;
  if (is_called(root, "kml") || is_called(root, "Placemark") ||
      (!names_gml && !elements_in(root, {"Placemark"}).empty()))
    return add_kml(source, root, features);
  if (!names_gml && text.find("<gml:") == std::string::npos) refuse_other_xml(source, root);
  add_gml_text(source, text, root, features);
}

}  // namespace sweepsim::geo
