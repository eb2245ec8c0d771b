#include "core/aggregation.hpp"

#include <bit>
#include <type_traits>

#include "core/comparison.hpp"
#include "core/diagnostics.hpp"
#include "core/numbers/decimal.hpp"

namespace dbcall {

static_assert(std::is_trivially_destructible_v<Accumulator> && alignof(Accumulator) <= alignof(uint64_t));

void Accumulator::add(Value value, Symbols& symbols) {
  if (value.is_null() && aggregation_ != Aggregation::Count) return;
  switch (aggregation_) {
    case Aggregation::Count: break;
    case Aggregation::Sum:
    case Aggregation::Average: add_to_sum(value, symbols); break;
    case Aggregation::Min:
      if (count_ == 0 || compare_standard(value, best_, symbols) < 0) best_ = value;
      break;
    case Aggregation::Max:
      if (count_ == 0 || compare_standard(value, best_, symbols) > 0) best_ = value;
      break;
  }
  ++count_;
}

void Accumulator::add_to_sum(Value number, const Symbols& symbols) {
  if (is_small_number(number)) {
    Scaled total = short_sum_;
    Scaled term = unpack_small(number);
    if (align(total, term) && !__builtin_add_overflow(total.units, term.units, &total.units)) {
      short_sum_ = total;
    } else {
      long_sum_ = std::bit_cast<NumberBytes>(sum());
      short_sum_ = unpack_small(number);
    }
    return;
  }
  if (!number.is_number()) throw ValueError(ValueError::Kind::NotNumber, number);
  long_sum_ =
      std::bit_cast<NumberBytes>(decimal::add(std::bit_cast<Number>(long_sum_), unpack_number(number, symbols)));
}

Number Accumulator::sum() const {
  return decimal::add(std::bit_cast<Number>(long_sum_), decimal::make(short_sum_.units, -short_sum_.places));
}

std::optional<Value> Accumulator::result(Symbols& symbols) const {
  if (aggregation_ == Aggregation::Count) return integer_value(count_, symbols);
  if (aggregation_ == Aggregation::Sum) return pack_number(sum(), symbols);
  if (count_ == 0) return std::nullopt;
  if (aggregation_ != Aggregation::Average) return best_;
  return pack_number(decimal::divide(sum(), decimal::make(count_, 0)), symbols);
}

}  // namespace dbcall
