#pragma once

#include <memory>

#include "core/net_effect.hpp"
#include "engine/active/queries/kept_answers.hpp"
#include "engine/active/queries/query_copy.hpp"

namespace dbcall::watching {

// The answers of one goal, and how they have changed since that was last told. Unlike KeptAnswers it outlasts an error
// and a change of the schema: it then reads the state again, and the difference is just more news.
class Follower {
 public:
  Follower(const Query& query, std::vector<uint32_t> outputs);

  // The query is linked, and has as many outputs as before.
  void redefine(const Query& query, std::vector<uint32_t> outputs);
  // It has missed changes.
  void forget() { kept_.reset(); }
  bool is_current() const { return kept_ != nullptr; }
  // The changes lead from the state that it last saw to the one that the reasoner reads. After an exception it is not
  // current.
  void follow(Reasoner& reasoner, const ChangeSet& changes);

  // It must be current.
  const std::string& obstacle() const { return kept_->obstacle(); }
  RelationRef answers() const;

  RowChanges news() const;
  void clear_news();

 private:
  void read_afresh(Reasoner& reasoner);
  Base shape() const { return {.predicate = {{}, static_cast<uint32_t>(outputs_.size())}}; }

  QueryCopy query_;
  std::vector<uint32_t> outputs_;
  std::unique_ptr<KeptAnswers> kept_;
  // The answers are those that were read last, with the changes since. That needs no index, and survives `kept_`.
  RelationRef read_;
  NetRows since_read_{shape()};
  NetRows news_{shape()};
  bool has_told_ = false;
};

// Throws Failure if the linked goal has any.
void refuse_updates(const Query& query, Reasoner& reasoner);
bool is_empty(const RowChanges& changes);

}  // namespace dbcall::watching
