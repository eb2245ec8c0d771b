#include "backends/sqlite/compound_view.hpp"

#include <algorithm>
#include <memory>
#include <optional>

#include "backends/sqlite/sql_text.hpp"

namespace dbcall::sqlite {
namespace {

bool is_word(const Token& token, std::string_view word) {
  return token.kind == Token::Kind::Name && token.text == word;
}

bool joins_branches(const Token& token) {
  return is_word(token, "union") || is_word(token, "intersect") || is_word(token, "except");
}

// Nothing if the compound is nested, or shares a WITH.
std::optional<std::vector<std::string_view>> split_branches(std::string_view definition,
                                                            const std::vector<Token>& tokens) {
  std::vector<std::string_view> branches;
  std::optional<size_t> start;
  int depth = 0;
  for (const Token& token : tokens) {
    if (token.kind == Token::Kind::Symbol && token.text == "(") ++depth;
    if (token.kind == Token::Kind::Symbol && token.text == ")") --depth;
    if (is_word(token, "with")) return std::nullopt;
    if (depth == 0 && !start && is_word(token, "select")) start = token.offset;
    if (!joins_branches(token)) continue;
    if (depth != 0 || !start) return std::nullopt;
    branches.push_back(definition.substr(*start, token.offset - *start));
    start.reset();
  }
  if (!start) return std::nullopt;
  branches.push_back(definition.substr(*start));
  return branches;
}

// For each column its affinity, and whether that is REAL.
using Affinities = std::vector<std::pair<Affinity, bool>>;

std::optional<Affinities> affinities_of(Connection& connection, std::string_view select, bool casts) {
  sqlite3_stmt* prepared = nullptr;
  sqlite3_prepare_v2(connection.handle(), select.data(), static_cast<int>(select.size()), &prepared, nullptr);
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement(prepared, sqlite3_finalize);
  if (!statement) return std::nullopt;
  Affinities affinities;
  for (int i = 0; i < sqlite3_column_count(prepared); ++i) {
    const char* declared = sqlite3_column_decltype(prepared, i);
    const std::string type = fold_case(declared == nullptr ? "" : declared);
    // The affinity of ANY depends on whether its table is strict.
    if (type == "any" || (type.empty() && casts)) return std::nullopt;
    affinities.emplace_back(affinity_of(type), has_real_affinity(type));
  }
  return affinities;
}

}  // namespace

bool may_mix_affinities(Connection& connection, std::string_view definition, bool casts) {
  const std::vector<Token> tokens = tokenize(definition);
  if (std::ranges::none_of(tokens, joins_branches)) return false;
  const auto branches = split_branches(definition, tokens);
  if (!branches) return true;
  const auto first = affinities_of(connection, branches->front(), casts);
  const auto differs = [&](std::string_view branch) { return affinities_of(connection, branch, casts) != first; };
  return !first || std::any_of(branches->begin() + 1, branches->end(), differs);
}

}  // namespace dbcall::sqlite
