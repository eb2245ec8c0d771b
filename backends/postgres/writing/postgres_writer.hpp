#pragma once

#include "backends/cached_source.hpp"
#include "backends/writer.hpp"

namespace dbcall::postgres {

class Connection;

// What a writer needs of its source.
class WritableSource : public CachedSource {
 public:
  using CachedSource::CachedSource;
  virtual Version begin_write(const std::vector<int32_t>& locks) = 0;
  // Of the transaction or one of its savepoints.
  virtual void note_own_id(uint32_t id) = 0;
  virtual void forget_read_ahead() = 0;
  virtual void commit() = 0;
};

// An empty `schema` stands for the search path.
std::unique_ptr<Writer> make_writer(WritableSource& source, Connection& connection, const std::string& schema,
                                    Symbols& symbols);

}  // namespace dbcall::postgres
