#include "gdal_access.hpp"

#include <cpl_http.h>
#include <cpl_vsi.h>
#include <fmt/core.h>
#include <gdal_frmts.h>
#include <ogr_srs_api.h>
#include <ogrsf_frmts.h>

#include <algorithm>
#include <array>

#include "base/text.hpp"

namespace sweepsim::geo {
namespace {

bool doubted_a_crs = false;

std::string& first_failure() {
  static std::string message;
  return message;
}

void keep_first_failure(CPLErr level, CPLErrorNum /*number*/, const char* message) {
  const std::string lower = lower_case(message);
  for (const char* word : {"srs_id", "crs not found"})
    doubted_a_crs = doubted_a_crs || (level >= CE_Warning && lower.find(word) != std::string::npos);
  if (level < CE_Failure || !first_failure().empty()) return;
  first_failure() = message;
  // GDAL quotes the file, and may cut it in the middle of a character.
  const bool is_utf8 = CPLIsUTF8(message, -1) != 0;
  const auto is_unprintable = [&](unsigned char c) { return c < ' ' || (c > '~' && !is_utf8); };
  std::replace_if(first_failure().begin(), first_failure().end(), is_unprintable, ' ');
}

CPLHTTPResult* decline_fetch(const char* /*address*/, CSLConstList /*options*/, GDALProgressFunc /*progress*/,
                             void* /*progress_data*/, CPLHTTPFetchWriteFunc /*write*/, void* /*write_data*/,
                             void* /*data*/) {
  first_failure() = link_declined;
  auto* result = static_cast<CPLHTTPResult*>(CPLCalloc(1, sizeof(CPLHTTPResult)));
  result->nStatus = 1;
  result->pszErrBuf = CPLStrdup(link_declined);
  return result;
}

}  // namespace

void start_gdal() {
  CPLSetErrorHandler(keep_first_failure);
  CPLHTTPSetFetchCallback(decline_fetch, nullptr);
  CPLSetConfigOption("CPL_VSIL_CURL_ALLOWED_FILENAME", "none");
  OSRSetPROJEnableNetwork(FALSE);
  CPLSetConfigOption("AAIGRID_DATATYPE", "Float64");  // The default rounds to single precision.
  CPLSetConfigOption("OGR_GEOMETRY_ACCEPT_UNCLOSED_RING", "YES");

  CPLSetConfigOption("GML_DOWNLOAD_WFS_SCHEMA", "NO");
  CPLSetConfigOption("GML_DOWNLOAD_SCHEMA", "NO");
  CPLSetConfigOption("GML_PARSER", "EXPAT");  // Xerces would fetch external entities.
  CPLSetConfigOption("GML_SKIP_RESOLVE_ELEMS", "ALL");
  GDALSetCacheMax64(GIntBig{64} << 20U);

  GDALRegister_GTiff();
  GDALRegister_AAIGrid();
  GDALRegister_PNG();
  RegisterOGRShape();
  RegisterOGRGeoPackage();
  RegisterOGRGML();
}

void forget_gdal_messages() {
  first_failure().clear();
  doubted_a_crs = false;
}

bool gdal_doubted_a_crs() { return doubted_a_crs; }

Dataset open_dataset(const Source& source, const std::string& path, const char* driver, unsigned kind) {
  forget_gdal_messages();
  const std::array<const char*, 2> allowed{driver, nullptr};
  Dataset dataset(GDALOpenEx(path.c_str(), kind | GDAL_OF_READONLY, allowed.data(), nullptr, nullptr));
  if (!dataset) {
    refuse_if_gdal_failed(source);
    source.refuse(fmt::format("GDAL's {} reader finds no map in it. Export it again", driver));
  }
  return dataset;
}

void refuse_if_gdal_failed(const Source& source) {
  if (first_failure().empty()) return;
  if (first_failure() == link_declined) source.refuse(link_declined);
  source.refuse(
      fmt::format("it is damaged or incomplete ({}). Correct it, or export it again", first_failure()));
}

}  // namespace sweepsim::geo
