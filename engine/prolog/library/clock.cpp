// Dates, and the time.

#include <algorithm>
#include <chrono>
#include <ctime>
#include <thread>

#include "core/dates.hpp"
#include "core/numbers/arithmetic.hpp"
#include "core/numbers/number_word.hpp"
#include "engine/prolog/library/registry.hpp"

namespace dbcall::prolog {
namespace {

Value date_argument(Context& c, Cell date) {
  if (!date.is_atomic()) c.type_error("date", date);
  return date.value();
}

bool date_parts(Context& c, Arguments a) {
  const Value date[] = {date_argument(c, a[0])};
  return c.unify(a[1], apply(Function::Year, date, c.symbols())) &&
         c.unify(a[2], apply(Function::Month, date, c.symbols())) &&
         c.unify(a[3], apply(Function::Day, date, c.symbols()));
}

bool days_between(Context& c, Arguments a) {
  const Value dates[] = {date_argument(c, a[0]), date_argument(c, a[1])};
  return c.unify(a[2], apply(Function::DaysBetween, dates, c.symbols()));
}

template <typename Unit>
int64_t since_epoch() {
  return std::chrono::floor<Unit>(std::chrono::system_clock::now().time_since_epoch()).count();
}

bool today(Context& c, Arguments a) { return c.unify(a[0], c.atom(date_text(since_epoch<std::chrono::days>()))); }

bool get_time(Context& c, Arguments a) {
  return c.unify(a[0], pack_scaled({since_epoch<std::chrono::microseconds>(), 6}, c.symbols()));
}

bool cpu_seconds(Context& c, Arguments a) {
  return c.unify(a[0], real_value(static_cast<double>(std::clock()) / CLOCKS_PER_SEC, c.symbols()));
}

// In short naps, so that a limit or an interrupt ends it.
bool sleep_seconds(Context& c, Arguments a) {
  using Seconds = std::chrono::duration<double>;
  constexpr Seconds kLongestNap{0.01};
  if (!a[0].is_number()) c.type_error("number", a[0]);
  const Seconds wanted{to_double(a[0].value(), c.symbols())};
  const auto start = std::chrono::steady_clock::now();
  for (Seconds left = wanted; left > Seconds::zero(); left = wanted - (std::chrono::steady_clock::now() - start)) {
    c.poll();
    std::this_thread::sleep_for(std::min(left, kLongestNap));
  }
  return true;
}

// today/1 changes too seldom to count as an effect, which would keep it out of SQL.
constexpr Builtin kBuiltins[] = {
    {"date_parts", 4, date_parts},
    {"days_between", 3, days_between},
    {"today", 1, today},
    {"get_time", 1, get_time, kEffects},
    {"$cpu_seconds", 1, cpu_seconds, kEffects},
    {"sleep", 1, sleep_seconds, kEffects},
};

}  // namespace

std::span<const Builtin> clock_builtins() { return kBuiltins; }

}  // namespace dbcall::prolog
