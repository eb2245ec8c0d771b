#include "frontend/source_directive.hpp"

#include "frontend/directive_parts.hpp"

namespace dbcall {

SourceDirective read_source(Term directive, const std::filesystem::path& folder, const Symbols& symbols) {
  SourceDirective source;
  source.position = directive.position;
  source.name = text_of(directive[0], "a name for the source", symbols);
  if (is_named(directive[1], "env", 1, symbols)) {
    source.environment_variable = text_of(directive[1][0], "the quoted name of an environment variable", symbols);
    if (source.environment_variable.empty()) throw Failure("the name of the variable is empty", directive[1].position);
  } else {
    source.address = text_of(directive[1], "a quoted file name, a quoted URI or env('NAME')", symbols);
    if (source.address.empty()) throw Failure("the address of the source is empty", directive[1].position);
    if (source.address.find("://") == std::string::npos) source.address = (folder / source.address).string();
  }
  if (directive.arity == 2) return source;
  const std::optional<std::vector<Term>> options = items_of(directive[2]);
  if (!options) throw Failure("expected a list of options, such as [schema(people)]", directive[2].position);
  for (const Term option : *options) {
    if (!is_named(option, "schema", 1, symbols)) {
      throw Failure("unknown option of a source", option.position, "The only option is schema(Name).");
    }
    source.schema = text_of(option[0], "the name of a schema", symbols);
  }
  return source;
}

}  // namespace dbcall
