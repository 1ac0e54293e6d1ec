#include "importer.hpp"

#include "geo_helper.hpp"

namespace sweepsim::scenario {

std::filesystem::path look_up(const Importer& importer, const std::filesystem::path& file) {
  return importer('L' + file.string());
}

bool is_look_up(const std::string& request) { return request.starts_with('L'); }

std::string import_map(const Importer& importer, const std::string& request) {
  return importer('M' + request);
}

std::string import_here(const std::string& request) {
  if (!is_look_up(request)) return call_geo_helper("import", request.substr(1));
  const std::filesystem::path file = request.substr(1);
  std::error_code error;
  if (!exists(file, error)) return "";
  const std::filesystem::path folder = canonical(absolute(file, error).parent_path(), error);
  return error ? "" : (folder / file.filename()).string();
}

}  // namespace sweepsim::scenario
