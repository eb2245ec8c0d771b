#include "engine/forward/maintained/running_sum.hpp"

#include <boost/multiprecision/cpp_int.hpp>

#include "core/numbers/decimal.hpp"
#include "engine/forward/execution.hpp"

namespace dbcall::maintained {

struct RunningSum::Long {
  using Units = boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>, boost::multiprecision::et_off>;

  void add(const Number& number, int64_t count) {
    if (!decimal::is_finite(number)) {
      infinite[static_cast<size_t>(number.kind)] += count;
      return;
    }
    const auto ten_to = [](int power) { return boost::multiprecision::pow(Units(10), static_cast<unsigned>(power)); };
    if (number.exponent < exponent) units *= ten_to(std::exchange(exponent, number.exponent) - number.exponent);
    units += Units(number.coefficient) * count * ten_to(number.exponent - exponent);
  }

  Units units = 0;
  int exponent = 0;
  std::array<int64_t, 4> infinite = {};  // how many there are of each Number::Kind
};

RunningSum::RunningSum() = default;
RunningSum::RunningSum(RunningSum&& other) noexcept = default;
RunningSum& RunningSum::operator=(RunningSum&& other) noexcept = default;
RunningSum::~RunningSum() = default;

void RunningSum::add(Value number, int64_t count, const Symbols& symbols) {
  count_ += count;
  if (count_ == 0) {
    *this = {};
    return;
  }
  if (is_small_number(number)) {
    Scaled sum = short_;
    Scaled term = unpack_small(number);
    if (align(sum, term) && !__builtin_mul_overflow(term.units, count, &term.units) &&
        !__builtin_add_overflow(sum.units, term.units, &sum.units)) {
      short_ = sum;
      return;
    }
  }
  if (!long_) long_ = std::make_unique<Long>();
  long_->add(unpack_number(number, symbols), count);
}

Number RunningSum::unpacked(Symbols& symbols) const {
  const Number rest = decimal::make(short_.units, -short_.places);
  if (!long_) return rest;
  Number infinite;
  for (size_t kind = 0; kind < long_->infinite.size(); ++kind) {
    if (long_->infinite[kind] > 0) infinite = decimal::add(infinite, {.kind = static_cast<Number::Kind>(kind)});
  }
  if (!decimal::is_finite(infinite)) return infinite;
  Long all = *long_;
  all.add(rest, 1);
  const std::string digits = all.units.str();
  // Whether so large a sum is an error depends on the order of its terms.
  if (std::ssize(digits) - (all.units < 0 ? 1 : 0) + all.exponent > Number::kDigits) throw NeedsTopDown{};
  return unpack_number(parse_number(digits + 'e' + std::to_string(all.exponent), symbols).value(), symbols);
}

Value RunningSum::total(Symbols& symbols) const {
  return long_ ? pack_number(unpacked(symbols), symbols) : pack_scaled(short_, symbols);
}

Value RunningSum::average(Symbols& symbols) const {
  return count_ == 0 ? Value::null()
                     : pack_number(decimal::divide(unpacked(symbols), decimal::make(count_, 0)), symbols);
}

}  // namespace dbcall::maintained
