// What all vector formats hold: shapes with attributes, in the file's order.
#pragma once

#include <map>

#include "formats.hpp"
#include "plane/coordinates.hpp"

namespace sweepsim::geo {

struct Feature {
  Crs crs;  ///< as declared
  Polygons polygons = {};
  std::vector<Line> lines = {};
  Line points = {};
  std::string name = {};
  std::vector<std::string> labels = {};  ///< all of its attributes that can name it
};

/// One attribute of all features.
struct Attribute {
  std::string name;
  bool is_kept = false;
  std::vector<double> numbers = {};  ///< by feature; NaN, or past the end, where it has none
  std::optional<std::pair<std::size_t, std::string>> first_text = {};
};

class Features {
 public:
  /// Of a workload file, only the values that `column` may mean are kept.
  Features(Source source, std::optional<std::string> column)
      : source_(std::move(source)), column_(std::move(column)) {}

  Feature& add(const Crs& crs);
  /// Gives the last feature an attribute.
  void set(const std::string& attribute, std::string_view text);
  void set(const std::string& attribute, double number);

  /// The chosen column's value for each feature, with NaN for none.
  [[nodiscard]] std::vector<double> values() const;

  std::vector<Feature> all;
  bool degrees_expected = false;      ///< The format's default is longitude and latitude.
  std::size_t most_corners = 20'000;  ///< of a boundary

 private:
  Attribute& attribute_called(const std::string& name);

  Source source_;
  std::optional<std::string> column_;
  std::vector<Attribute> attributes_;
  std::map<std::string, std::size_t> positions_;
};

/// Of one file, or of an archive's.
Features read_features(const std::vector<InputFile>& files, const std::optional<std::string>& column = {});

/// Takes the chosen features to the first system that one of them declares, and returns that.
Crs in_one_system(const Source& source, Features& features, const std::vector<std::size_t>& chosen);

/// Whether a track ends about where it began.
bool is_nearly_closed(const Line& line);
/// For formats whose rings need not repeat their first corner.
Ring closed(Ring ring);

// Each of these adds a file's features.

void add_shapefile(const Source& source, Features& features);
void add_geopackage(const Source& source, Features& features);
/// `systems` are the names that its geometries give.
void add_gml(const Source& source, const std::string& text, const std::vector<std::string>& systems,
             Features& features);
/// Any number of geometries, each a feature.
void add_wkt(const Source& source, std::string text, Crs crs, Features& features);
/// GeoJSON, or a QGroundControl plan.
void add_json(const Source& source, const std::string& text, Features& features);
/// KML, GPX, ISOXML task data or GML.
void add_xml(const Source& source, const std::string& text, Features& features);
void add_mission_planner_polygon(const Source& source, std::string_view text, Features& features);
/// A table of corners, or one with a column of WKT.
void add_table(const Source& source, const Text& text, Features& features);
void add_occupancy_map(const Source& source, std::string_view yaml, Features& features);

}  // namespace sweepsim::geo
