// Writing. The only streams are user_output, user_error and current_output.

#include <algorithm>

#include "engine/prolog/library/format.hpp"
#include "engine/prolog/library/registry.hpp"
#include "engine/prolog/library/term_text.hpp"
#include "engine/prolog/library/text.hpp"

namespace dbcall::prolog {
namespace {

enum class Stream : uint8_t { Current, Output, Error };

Stream stream_of(Context& c, Cell stream) {
  if (stream.is_variable()) c.instantiation_error();
  if (!stream.is_text()) c.domain_error("stream_or_alias", stream);
  const std::string_view name = c.atom_of(stream);
  if (name == "current_output") return Stream::Current;
  if (name == "user_output") return Stream::Output;
  if (name == "user_error") return Stream::Error;
  c.existence_error("stream", stream);
}

void send(Context& c, Stream stream, std::string_view text) {
  switch (stream) {
    case Stream::Current: return c.write(text);
    case Stream::Output: return c.host().write_output(text);
    case Stream::Error: return c.host().write_error(text);
  }
}

// What a predicate prints, given its arguments apart from the stream.
using Printer = std::string (*)(Context&, Arguments);

template <Printer kPrinter>
bool to_current(Context& c, Arguments a) {
  c.write(kPrinter(c, a));
  return true;
}

template <Printer kPrinter, size_t kArity>
bool to_stream(Context& c, Arguments a) {
  const Stream stream = stream_of(c, a[0]);
  std::array<Cell, kArity> rest{};
  for (size_t i = 1; i < kArity; ++i) rest[i - 1] = a[i];
  send(c, stream, kPrinter(c, Arguments(rest.data())));
  return true;
}

std::string nothing(Context& /*c*/, Arguments /*a*/) { return {}; }
std::string line_end(Context& /*c*/, Arguments /*a*/) { return "\n"; }
std::string plain(Context& c, Arguments a) { return term_text(c, a[0], Style::Plain); }
std::string plain_line(Context& c, Arguments a) { return plain(c, a) + '\n'; }
std::string quoted(Context& c, Arguments a) { return term_text(c, a[0], Style::Quoted); }
std::string canonical(Context& c, Arguments a) { return term_text(c, a[0], Style::Canonical); }
std::string with_options(Context& c, Arguments a) { return term_text(c, a[0], a[1]); }
std::string format_alone(Context& c, Arguments a) { return formatted(c, a[0], Value::empty_list(), c.output_column()); }
std::string format_arguments(Context& c, Arguments a) { return formatted(c, a[0], a[1], c.output_column()); }

std::string character(Context& c, Arguments a) {
  return std::string(c.atom_of(character_cell(c, character_of(c, a[0]), Listing::Chars)));
}

std::string spaces(Context& c, Arguments a) {
  const auto count = static_cast<size_t>(std::max<int64_t>(0, c.integer_of(c.evaluate(a[0]))));
  c.require_memory(count);
  std::string text(count, ' ');
  return text;
}

// Nothing for atom(A) and string(S); otherwise it is codes(Cs), chars(Cs), or one of those with a tail.
std::optional<Listing> listing_of_sink(Context& c, Cell sink) {
  if (sink.is_variable()) c.instantiation_error();
  if (sink.is_compound() && sink.arity() <= 2) {
    const std::string_view name = c.symbols().text(sink.name());
    if (name == "codes") return Listing::Codes;
    if (name == "chars") return Listing::Chars;
    if (sink.arity() == 1 && (name == "atom" || name == "string")) return std::nullopt;
  }
  c.domain_error("output_sink", sink);
}

bool format_to(Context& c, Arguments a) {
  const Cell sink = a[0];
  if (!sink.is_compound()) {
    const Stream stream = stream_of(c, sink);
    send(c, stream, formatted(c, a[1], a[2], stream == Stream::Current ? c.output_column() : 0));
    return true;
  }
  const std::optional<Listing> listing = listing_of_sink(c, sink);
  const std::string text = formatted(c, a[1], a[2], 0);
  if (!listing) return c.unify(sink[0], c.atom(text));
  return c.unify(sink[0], list_of_text(c, text, *listing, sink.arity() == 2 ? sink[1] : Value::empty_list()));
}

bool begin_capture(Context& c, Arguments a) {
  listing_of_sink(c, a[0]);
  c.begin_capture();
  return true;
}

bool end_capture(Context& c, Arguments a) { return c.unify(a[0], c.atom(c.end_capture())); }
bool current_output(Context& c, Arguments a) { return c.unify(a[0], c.atom("current_output")); }
bool letters(Context& c, Arguments a) { return c.unify(a[1], variable_letters(c, a[0])); }

constexpr Builtin kBuiltins[] = {
    {"nl", 0, to_current<line_end>, kIsoEffects},
    {"nl", 1, to_stream<line_end, 1>, kIsoEffects},
    {"write", 1, to_current<plain>, kIsoEffects},
    {"write", 2, to_stream<plain, 2>, kIsoEffects},
    {"writeln", 1, to_current<plain_line>, kEffects},
    {"writeln", 2, to_stream<plain_line, 2>, kEffects},
    {"writeq", 1, to_current<quoted>, kIsoEffects},
    {"writeq", 2, to_stream<quoted, 2>, kIsoEffects},
    {"print", 1, to_current<quoted>, kEffects},
    {"print", 2, to_stream<quoted, 2>, kEffects},
    {"write_canonical", 1, to_current<canonical>, kIsoEffects},
    {"write_canonical", 2, to_stream<canonical, 2>, kIsoEffects},
    {"write_term", 2, to_current<with_options>, kIsoEffects},
    {"write_term", 3, to_stream<with_options, 3>, kIsoEffects},
    {"put_char", 1, to_current<character>, kIsoEffects},
    {"put_char", 2, to_stream<character, 2>, kIsoEffects},
    {"put_code", 1, to_current<character>, kIsoEffects},
    {"put_code", 2, to_stream<character, 2>, kIsoEffects},
    {"tab", 1, to_current<spaces>, kEffects},
    {"tab", 2, to_stream<spaces, 2>, kEffects},
    // The host gets each text as it is written, so nothing waits here.
    {"flush_output", 0, to_current<nothing>, kIsoEffects},
    {"flush_output", 1, to_stream<nothing, 1>, kIsoEffects},
    {"format", 1, to_current<format_alone>, kEffects},
    {"format", 2, to_current<format_arguments>, kEffects},
    {"format", 3, format_to, kEffects},
    {"current_output", 1, current_output, kIso},
    {"$begin_capture", 1, begin_capture, kEffects},
    {"$end_capture", 1, end_capture, kEffects},
    {"$variable_letters", 2, letters},
};

}  // namespace

std::span<const Builtin> output_builtins() { return kBuiltins; }

}  // namespace dbcall::prolog
