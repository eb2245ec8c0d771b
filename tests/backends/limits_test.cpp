#include <atomic>
#include <thread>

#include "fixture.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::test {
namespace {

constexpr size_t kMegabyte = size_t{1} << 20;

void wait_for_stop(const Limits& limits) {
  while (!limits.should_stop()) std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

TEST_CASE("the time limit names itself and the culprit, and ends with the goal") {
  Limits limits(0.01, 0);
  limits.start();
  wait_for_stop(limits);
  CHECK_THROWS_WITH_AS(limits.check("foo/2"), "the time limit of 0.01 s was reached in foo/2", Stopped);
  CHECK_THROWS_WITH(limits.check(""), "the time limit of 0.01 s was reached");
  limits.finish();
  CHECK_FALSE(limits.should_stop());
}

TEST_CASE("the memory limit counts what is held, not what was freed" * doctest::skip(kSanitized)) {
  Limits limits(0, 200 * kMegabyte);
  limits.start();
  std::vector<std::string> held(220'000, std::string(1000, 'x'));
  const std::string pins_the_heap(1000, 'y');
  wait_for_stop(limits);
  CHECK_THROWS_WITH_AS(limits.check("deeper/1"), "the memory limit of 200 MB was reached in deeper/1", Stopped);
  held.clear();
  limits.start();
  CHECK(limits.can_grow(50 * kMegabyte));
  CHECK_FALSE(limits.should_stop());
  CHECK_FALSE(limits.can_grow(SIZE_MAX));
  CHECK(limits.should_stop());
}

TEST_CASE("there is a memory limit by default") {
  Limits limits(0, 0);
  CHECK(limits.can_grow(kMegabyte));
  CHECK_FALSE(limits.can_grow(size_t{1} << 50));
}

TEST_CASE("a cancel just before a goal stops it, and interrupts until it finishes") {
  std::atomic<int> interrupts = 0;
  Limits limits(0, 0);
  limits.on_stop([&] { ++interrupts; });
  limits.cancel();
  limits.start();
  CHECK_THROWS_WITH_AS(limits.check("foo/2"), "cancelled", Stopped);
  while (interrupts < 2) std::this_thread::yield();
  limits.finish();
  limits.start();
  CHECK_FALSE(limits.should_stop());
}

}  // namespace
}  // namespace dbcall::test
