#pragma once

#include "document.hpp"

namespace sweepsim::scenario {

[[noreturn]] void refuse(const Entry& entry, const std::string& cause_and_cure);
std::string shortened(const Value& value);

/// Takes the entries of one table of a study: lists, and the parts of ranges such as `partition.gain.from`.
/// Returns each key with the list of its levels, in the order written.
std::vector<Entry> read_levels(const std::vector<Entry>& entries);

}  // namespace sweepsim::scenario
