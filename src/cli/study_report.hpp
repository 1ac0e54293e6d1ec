#pragma once

#include "store/study_file.hpp"

namespace sweepsim::cli {

/// Prints a study's summary on standard output.
void print_study(const store::StudyTable& table, bool json);

}  // namespace sweepsim::cli
