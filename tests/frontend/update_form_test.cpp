#include "frontend/updates/update_form.hpp"

#include "fixture.hpp"

namespace dbcall::test {
namespace {

TEST_CASE("only a whole form is taken for the handle of an update") {
  Symbols symbols;
  const UpdateForm form{
      .kind = UpdateForm::Kind::Modify, .name = {symbols.atom("stock"), 3}, .columns = {0, 2}, .new_columns = {1}};
  const Value handle = form.handle(symbols);
  CHECK(UpdateForm::of(handle, symbols).columns == form.columns);
  CHECK(UpdateForm::of(handle, symbols).new_columns == form.new_columns);

  const Value whole = Value::indexed(Value::Indexed::Compound, handle.as_small_integer());
  const std::span<const Value> parts = symbols.arguments(whole);
  for (size_t count = 1; count < parts.size(); ++count) {
    const Value cut_short = symbols.compound(symbols.name(whole), parts.first(count));
    CHECK_THROWS_AS(UpdateForm::of(Value::small_integer(cut_short.index()), symbols), Failure);
  }
}

}  // namespace

}  // namespace dbcall::test
