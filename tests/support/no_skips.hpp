#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <string_view>

namespace sweepsim::test {

/// Runs all tests. Under CI=true a skipped one is a failure, since it checked nothing.
inline int run_all_tests() {
  const int failed = RUN_ALL_TESTS();
  const char* ci = std::getenv("CI");
  const bool has_skipped = testing::UnitTest::GetInstance()->skipped_test_count() > 0;
  return failed | int(has_skipped && ci != nullptr && std::string_view(ci) == "true");
}

}  // namespace sweepsim::test
