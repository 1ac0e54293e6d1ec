// The requests' and answers' JSON.
#pragma once

#include <nlohmann/json.hpp>
#include <optional>

#include "geometry.hpp"

template <>
struct nlohmann::adl_serializer<sweepsim::field::Point> {
  static void to_json(json& pair, const sweepsim::field::Point& point) { pair = {point.x, point.y}; }
  static void from_json(const json& pair, sweepsim::field::Point& point) { point = {pair.at(0), pair.at(1)}; }
};

namespace sweepsim::geo {

using Json = nlohmann::json;

template <class Value>
std::optional<Value> optional_key(const Json& request, const char* key) {
  const auto found = request.find(key);
  if (found == request.end() || found->is_null()) return std::nullopt;
  return found->get<Value>();
}

}  // namespace sweepsim::geo
