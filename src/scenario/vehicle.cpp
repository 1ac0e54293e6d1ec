#include "vehicle.hpp"

#include "sections.hpp"

namespace sweepsim::scenario {

Vehicle read_vehicle(Settings& settings) {
  constexpr std::int64_t most_headlands = 100;
  Vehicle vehicle;
  for (const auto& [name, sign] : {std::pair{"tool_width", Sign::positive},
                                   {"speed", Sign::positive},
                                   {"turning_radius", Sign::not_negative},
                                   {"margin", Sign::not_negative},
                                   {"endurance", Sign::positive}}) {
    if (const std::string key = std::string("vehicle.") + name; settings.has(key))
      vehicle[name] = {settings.real(key, sign)};
  }
  if (settings.has("vehicle.headlands"))
    vehicle["headlands"] = {double(settings.whole("vehicle.headlands", 0, most_headlands))};
  if (settings.has("vehicle.gate")) {
    if (!settings.is_list("vehicle.gate") ||
        (vehicle["gate"] = settings.reals("vehicle.gate", Sign::any)).size() != 2)
      settings.fail("vehicle.gate", "this is not a point; write [x, y] or [longitude, latitude]");
  } else {
    settings.forbid({"vehicle.endurance"}, "trips start and end at a gate; add vehicle.gate = [x, y]");
  }
  return vehicle;
}

Vehicle parse_vehicle(const std::string& text, const std::filesystem::path& path,
                      const std::vector<Entry>& overrides, bool must_drive) {
  Settings settings(text, path, overrides);
  settings.require("vehicle.tool_width", "6 (the width of a pass), or give --tool-width");
  if (must_drive || settings.has("vehicle.endurance")) settings.require("vehicle.speed", "2 (the top speed)");
  return read_vehicle(settings);
}

}  // namespace sweepsim::scenario
