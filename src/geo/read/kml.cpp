// Features from KML. GDAL's drivers are not used: they keep one ring of an inner boundary, lose a corner at a
// stray comma, and read a missing latitude as 0.
#include <fmt/core.h>

#include "xml.hpp"

namespace sweepsim::geo {
namespace {

/// The runs of numbers that commas join, whatever spaces stand beside the commas.
std::vector<std::string> comma_runs(std::string_view text) {
  std::vector<std::string> runs;
  const std::vector<std::string_view> words = words_of(text, " \t\n");
  const auto is_whole = [](std::string_view word) { return words_of(word, ",").size() >= 2; };
  const bool are_whole = std::ranges::all_of(words, is_whole);
  for (const std::string_view word : words) {
    if (are_whole || runs.empty() || !(runs.back().ends_with(',') || word.starts_with(',')))
      runs.emplace_back();
    runs.back() += word;
  }
  return runs;
}

Line kml_corners(const Source& source, Element shape) {
  Line line;
  for (const std::string& run : comma_runs(text_of(shape, "coordinates"))) {
    const std::vector<std::string_view> words = words_of(run, ",");
    const auto refuse = [&](std::size_t i, const char* fault) {
      source.refuse(
          fmt::format("the corner at {} {}. Write each as longitude,latitude with a space before the next",
                      excerpt(std::string_view(words[i].data())), fault));
    };
    std::vector<double> numbers;
    for (const std::string_view word : words) {
      const std::optional<double> number = parse_number(word);
      if (!number) refuse(numbers.size(), "is not a number");
      numbers.push_back(number.value_or(0));
    }
    for (std::size_t i = 0; i < numbers.size();) {
      if (i + 1 == numbers.size() || words[i + 1].data() != words[i].data() + words[i].size() + 1)
        refuse(i, "has no latitude");
      line.push_back({numbers[i], numbers[i + 1]});
      i += 2;
      // What follows is a height, unless it makes a corner nearby.
      const bool is_corner = i + 1 < numbers.size() &&
                             std::abs(std::remainder(numbers[i] - line.back().x, 360)) < 1 &&
                             std::abs(numbers[i + 1] - line.back().y) < 1;
      if (!is_corner) ++i;
    }
  }
  return line;
}

Line kml_track(const Source& source, Element track) {
  Line line;
  for (Element fix : elements_in(track, {"coord"})) {
    const std::string text = text_of(fix);
    const std::vector<std::string_view> words = words_of(text, " \t\n");
    if (words.empty()) continue;
    const std::optional<double> x = parse_number(words[0]);
    const std::optional<double> y = words.size() > 1 ? parse_number(words[1]) : std::nullopt;
    if (!x || !y)
      source.refuse(fmt::format("the track's point {} has no latitude. Correct or remove it", excerpt(text)));
    line.push_back({*x, *y});
  }
  return line;
}

void add_kml_polygon(const Source& source, Element shape, Polygons& polygons) {
  Polygon rings;
  for (const std::string_view side : {"outerBoundaryIs", "innerBoundaryIs"}) {
    for (Element boundary : elements_in(shape, {side})) {
      for (Element ring : elements_in(boundary, {"LinearRing"})) {
        Ring corners = kml_corners(source, ring);
        if (corners.empty()) continue;
        if (side == "outerBoundaryIs" && !rings.empty())
          source.refuse("a polygon has several outer rings. Put each in a Polygon of a MultiGeometry");
        rings.push_back(std::move(corners));
      }
    }
    if (rings.empty()) return;
  }
  polygons.push_back(std::move(rings));
}

}  // namespace

void add_kml(const Source& source, Element root, Features& features) {
  const Crs crs = Crs::wgs84();
  const std::vector<Element> placemarks =
      is_called(root, "Placemark") ? std::vector{root} : elements_in(root, {"Placemark"});
  // An archive's first file may only list the others, which are read in any case.
  const auto leads_out = [&](Element link) {
    return source.unpacked.empty() ||
           (text_of(link, "Link.href") + text_of(link, "Url.href")).find(':') != std::string::npos;
  };
  if (placemarks.empty() && std::ranges::any_of(elements_in(root, {"NetworkLink"}), leads_out))
    source.refuse("it only links to other KML, and sweepsim does not follow links. Export the data itself");
  if (placemarks.empty() && !elements_in(root, {"GroundOverlay"}).empty())
    refuse_format(source, "a picture laid on the ground", convert_raster);
  for (Element placemark : placemarks) {
    const std::vector<Element> shapes =
        elements_in(placemark, {"Polygon", "LineString", "LinearRing", "Track", "Point"});
    if (shapes.empty()) continue;
    Feature& feature = features.add(crs);
    for (Element shape : shapes) {
      if (is_called(shape, "Polygon")) {
        add_kml_polygon(source, shape, feature.polygons);
      } else if (is_called(shape, "Point")) {
        std::ranges::copy(kml_corners(source, shape), std::back_inserter(feature.points));
      } else {
        feature.lines.push_back(is_called(shape, "Track") ? kml_track(source, shape)
                                                          : kml_corners(source, shape));
      }
    }
    for (const char* name : {"name", "description"}) features.set(name, text_of(placemark, name));
    for (Element data : elements_in(placemark, {"Data", "SimpleData"}))
      features.set(text_of(data, "name"), text_of(data, is_called(data, "Data") ? "value" : ""));
  }
}

}  // namespace sweepsim::geo
