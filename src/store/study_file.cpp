#include "study_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "disk.hpp"
#include "draft.hpp"
#include "reader.hpp"
#include "scenario/document.hpp"
#include "summary_attributes.hpp"

namespace sweepsim::store {
namespace {

struct Figure {
  const char* name;
  const char* description;
};

// Journals store a case in the order of these two lists.
constexpr std::array<std::string_view, 4> statuses{"pending", "completed", "collision", "diverged"};
constexpr std::array<Figure, CaseResult::figure_count> figures{{
    {"agents", "n, the number of agents"},
    {"steps", "steps taken"},
    {"partition_time", "T_p, when the bars reach the top"},
    {"total_workload", "the region's workload"},
    {"optimal_time", "T*, the sweep time of a perfect partition"},
    {"sweep_time", "T, when the last agent finishes; NaN unless the case completed"},
    {"time_error", "T - T*; NaN unless the case completed"},
    {"collision_time", "when a strip closed; NaN without a collision"},
    {"collision_agent", "whose strip closed, from 1; NaN without a collision"},
    {"wall_seconds", "seconds that the case took"},
}};

std::size_t index_of(std::string_view name) {
  return std::ranges::find_if(figures, [&](const Figure& figure) { return figure.name == name; }) -
         figures.begin();
}

void write_contents(const StudyTable& table, File& file) {
  const std::size_t cases = table.cases.size();
  for (const auto& [name, value] : Attributes{{"status", table.status()},
                                              {"cases", std::int64_t(cases)},
                                              {"finished_cases", table.finished()},
                                              {"ranks", table.ranks},
                                              {"wall_seconds", table.wall_seconds},
                                              {"study", table.study},
                                              {"scenario", table.first_scenario},
                                              {"varied", table.varied()},
                                              {"definition", table.definition}}) {
    file.set(name, value);
  }
  if (!table.fingerprint.empty()) file.set("input_fingerprint", table.fingerprint);

  std::vector<double> values(cases);
  std::iota(values.begin(), values.end(), 0);
  file.put_axis("case", "case, from 0; the last varied key runs fastest", values, Type::whole);
  std::vector<std::string> texts(cases);
  std::ranges::transform(table.cases, texts.begin(), &CaseResult::status);
  file.put_texts("status", "completed, collision, diverged, or pending if not yet run", "case", texts);
  for (const Figure& figure : figures) {
    for (std::size_t k = 0; k < cases; ++k) values[k] = table.cases[k].figure(figure.name);
    file.put(figure.name, figure.description, {"case"}, values);
  }
  for (const std::vector<KeyColumn>& axis : table.axes) {
    for (const KeyColumn& column : axis) {
      const std::string description = "the value of " + column.key;
      if (column.texts.empty()) file.put(column.key, description, {"case"}, column.numbers);
      if (!column.texts.empty()) file.put_texts(column.key, description, "case", column.texts);
    }
  }
}

void require_length(const File& file, const std::string& name, std::size_t cases) {
  if (file.shape(name) != std::vector{cases})
    throw FormatError(fmt::format("{}: {} has the wrong shape", file.path().string(), name));
}

KeyColumn read_column(const File& file, const std::string& key, std::size_t cases) {
  require_length(file, key, cases);
  try {
    return {.key = key, .numbers = file.read_all(key)};
  } catch (const FormatError&) {  // HDF5 does not convert text to numbers
    return {.key = key, .texts = file.read_texts(key)};
  }
}

StudyTable read_contents(const File& file) {
  StudyTable table{.study = file.text("study"),
                   .first_scenario = file.text("scenario"),
                   .definition = file.text("definition"),
                   .fingerprint = file.attribute("input_fingerprint") ? file.text("input_fingerprint") : "",
                   .ranks = std::int64_t(file.number("ranks")),
                   .wall_seconds = file.number("wall_seconds")};
  for (const std::string& status : file.read_texts("status")) table.cases.emplace_back().set_status(status);
  const std::size_t cases = table.cases.size();
  for (const Figure& figure : figures) {
    require_length(file, figure.name, cases);
    const std::vector<double> values = file.read_all(figure.name);
    for (std::size_t k = 0; k < cases; ++k) table.cases[k].set_figure(figure.name, values[k]);
  }
  // Lists of strings are the same in JSON and in TOML.
  using List = scenario::Value::List;
  const auto varied = scenario::parse_document("varied = " + file.text("varied"), file.path().string());
  for (const scenario::Value& keys : std::get<List>(varied.at(0).value.data)) {
    table.axes.emplace_back();
    for (const scenario::Value& key : std::get<List>(keys.data))
      table.axes.back().push_back(read_column(file, std::get<std::string>(key.data), cases));
  }
  return table;
}

}  // namespace

CaseResult::CaseResult(const Summary& summary) : CaseResult() {
  set_status(summary.status);
  for (const auto& [name, value] : to_attributes(summary)) {
    if (index_of(name) == figure_count) continue;
    const auto* whole = std::get_if<std::int64_t>(&value);
    set_figure(name, whole != nullptr ? double(*whole) : std::get<double>(value));
  }
}

std::string_view CaseResult::status() const { return statuses.at(status_); }

void CaseResult::set_status(std::string_view status) {
  const auto* found = std::ranges::find(statuses, status);
  status_ = found == statuses.end() ? 0 : found - statuses.begin();
}

double CaseResult::figure(std::string_view name) const { return figures_.at(index_of(name)); }
void CaseResult::set_figure(std::string_view name, double value) { figures_.at(index_of(name)) = value; }

std::int64_t StudyTable::count(std::string_view status) const {
  return std::ranges::count(cases, status, &CaseResult::status);
}

std::string StudyTable::varied() const {
  scenario::Value::List all;
  for (const std::vector<KeyColumn>& axis : axes) {
    scenario::Value::List keys;
    for (const KeyColumn& column : axis) keys.push_back({column.key});
    all.push_back({std::move(keys)});
  }
  return scenario::to_toml({std::move(all)});
}

void write_study(const StudyTable& table, const std::filesystem::path& draft,
                 const std::filesystem::path& path, bool is_final) {
  try {
    Draft file(draft, "study");
    write_contents(table, file);
    file.save(Descriptor::create(draft));
    if (!is_final) seal(draft, *parallel::solo());
  } catch (const IoError&) {
    remove_file(draft);
    throw;
  }
  replace_file(draft, path, true);
}

StudyTable read_study(const std::filesystem::path& path) {
  const auto damage = [&](const std::string& sign) {
    return NotAResult(sign + "; the study's file is damaged");
  };
  std::error_code ignored;
  if (is_regular_file(path, ignored) && is_sealed(path) && !seal_holds(path, *parallel::solo()))
    throw damage(path.string() + ": its checksum does not match");
  const Reader file(path);
  try {
    if (file.kind() != "study") throw NotAResult(fmt::format("{}: this is not a study", path.string()));
    return read_contents(file);
  } catch (const FormatError& error) {
    throw damage(error.what());
  } catch (const std::bad_variant_access&) {
    throw damage(path.string() + ": varied is not a list of lists of keys");
  }
}

}  // namespace sweepsim::store
