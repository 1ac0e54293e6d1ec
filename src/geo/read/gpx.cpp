// Features from GPX: each track or route is a boundary that was walked, and a line.
#include <fmt/core.h>

#include "strays.hpp"
#include "xml.hpp"

namespace sweepsim::geo {

void add_gpx(const Source& source, Element root, Features& features) {
  std::vector<Element> walks = elements_in(root, {"trk", "rte"});
  std::erase_if(walks, [](Element walk) { return elements_in(walk, {"trkpt", "rtept"}).empty(); });
  if (walks.empty()) walks = {root};
  for (Element walk : walks) {
    Line line;
    for (Element fix : elements_in(walk, {"trkpt", "rtept", "wpt"}))
      line.push_back(place_of(source, fix, "lon", "lat"));
    Feature& feature = features.add(Crs::wgs84());
    feature.lines = {line};
    features.set("name", text_of(walk, "name"));
    if (line.size() < 3 || source.key != "file") continue;
    warn_of_strays(source, line, feature.crs,
                   [](std::size_t i) { return fmt::format("point {} of the track", i + 1); });
    // A wide gap is left for the repair to warn of.
    feature.polygons = {{walk == root || is_nearly_closed(line) ? closed(line) : line}};
  }
}

}  // namespace sweepsim::geo
