#pragma once

#include "backends/cached_source.hpp"
#include "backends/writer.hpp"

namespace dbcall::sqlite {

class Connection;

// What a writer needs of its source.
class WritableSource : public CachedSource {
 public:
  using CachedSource::CachedSource;
  // Each transaction may have another.
  virtual Connection& connection() = 0;
  virtual std::string real_path() = 0;
  virtual Version begin_write() = 0;
  // Before the changed pages are written. Throws if the file is no longer the one that was read.
  virtual void hand_over_file() = 0;
  virtual void commit() = 0;
  virtual bool is_writing() const = 0;
};

std::unique_ptr<Writer> make_writer(WritableSource& source, Symbols& symbols);

}  // namespace dbcall::sqlite
