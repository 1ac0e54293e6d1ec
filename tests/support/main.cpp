#include "support/no_skips.hpp"

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  return sweepsim::test::run_all_tests();
}
