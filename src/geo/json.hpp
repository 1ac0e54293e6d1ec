// The requests' and answers' JSON.
#pragma once

#include <nlohmann/json.hpp>
#include <optional>

#include "geometry.hpp"

namespace sweepsim::geo {

using Json = nlohmann::json;

// Found by nlohmann::json through the argument's namespace.
inline void to_json(Json& json, const Point& point) { json = {point.x, point.y}; }
inline void from_json(const Json& json, Point& point) { point = {json.at(0), json.at(1)}; }

template <class Value>
std::optional<Value> optional_key(const Json& request, const char* key) {
  const auto found = request.find(key);
  if (found == request.end() || found->is_null()) return std::nullopt;
  return found->get<Value>();
}

}  // namespace sweepsim::geo
