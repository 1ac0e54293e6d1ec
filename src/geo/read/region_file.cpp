#include "region_file.hpp"

#include <fmt/core.h>

#include <set>

#include "archive.hpp"
#include "features.hpp"
#include "systems.hpp"

namespace sweepsim::geo {
namespace {

using Positions = std::vector<std::size_t>;

/// In a file without polygons, a boundary that was driven or drawn as a line. Closed ones go before the
/// others.
void take_lines_for_rings(std::vector<Feature>& features) {
  for (const bool must_close : {true, false}) {
    if (std::ranges::any_of(features, [](const Feature& f) { return !f.polygons.empty(); })) return;
    for (Feature& track : features) {
      for (const Line& line : track.lines) {
        if (line.size() >= 4 && (must_close ? line.front() == line.back() : is_nearly_closed(line)))
          track.polygons.push_back({line});
      }
    }
  }
}

/// Its name, or other text that tells it from a namesake.
std::string name_beside(const Feature& feature, const Feature& other) {
  const auto own = std::ranges::find_if(
      feature.labels, [&](const std::string& label) { return std::ranges::count(other.labels, label) == 0; });
  return feature.name != other.name || own == feature.labels.end() ? feature.name : *own;
}

class FeaturePicker {
 public:
  FeaturePicker(const Source& source, const std::vector<Feature>& features)
      : source_(source), features_(features) {
    for (std::size_t i = 0; i < features.size(); ++i) {
      if (!features[i].polygons.empty()) fields_.push_back(i);
    }
    if (fields_.empty())
      source.refuse("it holds no polygon. Draw the field as a polygon, not as points or open lines");
  }

  [[nodiscard]] Positions only_field() const {
    if (fields_.size() > 1) refuse(fmt::format("it holds {} fields", fields_.size()), fields_);
    return fields_;
  }

  Positions pick(const FeatureChoice& choice) {
    Positions named = called(choice.text);
    const bool has_number = choice.number && std::ranges::count(fields_, std::size_t(*choice.number)) > 0;
    const bool is_plain_number = choice.number && choice.text == std::to_string(*choice.number);
    if (has_number && (is_plain_number || named.empty())) {
      if (named.size() == 1 && named[0] != std::size_t(*choice.number) &&
          features_[named[0]].name == choice.text)
        source_.warn(fmt::format("region.feature = {0} counts from 0; the field called \"{0}\" is number {1}",
                                 choice.text, named[0]));
      return {std::size_t(*choice.number)};
    }
    by_name = true;
    if (lower_case(trimmed(choice.text)) == "all") return fields_;
    if (named.size() > 1)
      refuse(fmt::format("{} fields are called {}", named.size(), excerpt(choice.text)), named);
    if (named.size() == 1 && (!is_plain_number || features_[named[0]].name == choice.text)) return named;
    refuse(is_plain_number ? "it has no polygon as feature " + choice.text
                           : "it has no field called " + excerpt(choice.text),
           fields_);
  }

  bool by_name = false;

 private:
  /// By the name itself, then in any letter case, then by any other text that the feature has.
  [[nodiscard]] Positions called(const std::string& text) const {
    const std::string lower = lower_case(trimmed(text));
    const auto is_alike = [&](const std::string& label) { return lower_case(label) == lower; };
    Positions found;
    for (int leniency = 0; leniency < 3 && found.empty() && !lower.empty(); ++leniency) {
      std::ranges::copy_if(fields_, std::back_inserter(found), [&](std::size_t i) {
        const Feature& field = features_[i];
        return leniency == 0   ? field.name == text
               : leniency == 1 ? is_alike(field.name)
                               : std::ranges::any_of(field.labels, is_alike);
      });
    }
    return found;
  }

  [[noreturn]] void refuse(const std::string& fault, const Positions& listed) const {
    constexpr std::size_t most_listed = 20;
    std::string list;
    for (std::size_t i = 0; i < std::min(listed.size(), most_listed); ++i) {
      const Feature& feature = features_[listed[i]];
      const std::string name = name_beside(feature, features_[listed[i == 0 ? listed.size() - 1 : 0]]);
      list += fmt::format("\n  {}: {}near {}", listed[i], name.empty() ? "" : excerpt(name) + " ",
                          describe(bounds(feature.polygons).centre()));
    }
    if (listed.size() > most_listed) list += fmt::format("\n  and {} more", listed.size() - most_listed);
    source_.refuse(fault + R"(. Set region.feature to a number or name from these, to a list, or to "all":)" +
                   list);
  }

  const Source& source_;
  const std::vector<Feature>& features_;
  Positions fields_;
};

}  // namespace

std::pair<Line, Crs> read_line(const Source& source) {
  for (const Feature& feature : read_features(files_in(source)).all) {
    if (!feature.lines.empty() && feature.lines.front().size() >= 2)
      return {feature.lines.front(), feature.crs};
  }
  source.refuse("it holds no line. Give a guidance line from A to B, or the heading in degrees");
}

Boundary read_boundary(const Source& source, const std::vector<FeatureChoice>& choices) {
  Features features = read_features(files_in(source));
  take_lines_for_rings(features.all);
  FeaturePicker picker(source, features.all);
  std::set<std::size_t> chosen;
  for (const FeatureChoice& choice : choices)
    std::ranges::copy(picker.pick(choice), std::inserter(chosen, chosen.end()));
  const Positions fields = choices.empty() ? picker.only_field() : Positions(chosen.begin(), chosen.end());

  Boundary boundary{{}, in_one_system(source, features, fields), features.degrees_expected, picker.by_name};
  // Fields that lie far apart would pass for planar together.
  const auto is_in_degrees = [&](std::size_t i) {
    return looks_like_degrees(corners_of(features.all[i].polygons));
  };
  if (!boundary.declared_crs.is_named() && features.degrees_expected && fields.size() > 1 &&
      std::ranges::all_of(fields, is_in_degrees))
    boundary.declared_crs = Crs::wgs84();
  for (const std::size_t i : fields)
    std::ranges::move(features.all[i].polygons, std::back_inserter(boundary.polygons));
  if (const std::size_t corners = corner_count(boundary.polygons); corners > features.most_corners) {
    source.refuse(
        fmt::format("the field has {} corners, and the limit is {}. Thin them with ogr2ogr -simplify",
                    corners, features.most_corners));
  }
  return boundary;
}

}  // namespace sweepsim::geo
