#include "session/sources/sources.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

namespace dbcall {

Sources::Sources(const std::vector<SourceOption>& options, Access access, Symbols& symbols, Limits& limits,
                 std::function<void(const Problem&)> warn)
    : access_(access), symbols_(symbols), limits_(limits), warn_(std::move(warn)) {
  for (const SourceOption& option : options) {
    std::string name = !option.name.empty() ? option.name
                       : entries_.empty()   ? "db"
                                            : default_source_name(option.address);
    if (std::ranges::any_of(entries_, [&](const Entry& entry) { return entry.declared.name == name; })) {
      throw Failure(fmt::format("two sources are named '{}'", name), kNowhere,
                    "Name each one, as in --db NAME=SOURCE.");
    }
    entries_.push_back({{std::move(name), option.address, {}, {}}, true});
  }
  heed_limits();
}

void Sources::heed_limits() {
  limits_.on_stop([this] {
    const std::scoped_lock lock(mutex_);
    for (const Entry& entry : entries_) {
      if (entry.live) entry.live->interrupt();
    }
  });
}

Sources::~Sources() { limits_.on_stop({}); }

const Sources::Entry& Sources::entry_of(const Catalog& source) const {
  return *std::ranges::find_if(entries_, [&](const Entry& entry) { return entry.live.get() == &source; });
}

void Sources::declare(const SourceDirective& directive) {
  const std::scoped_lock lock(mutex_);
  const auto same =
      std::ranges::find_if(entries_, [&](const Entry& entry) { return entry.declared.name == directive.name; });
  if (same == entries_.end()) return entries_.push_back({directive});
  SourceDirective& known = same->declared;
  if (same->from_option) {
    if (!same->live && known.address.find("://") != std::string::npos) known.schema = directive.schema;
    if (!same->live && known.address.find("://") == std::string::npos) known.settings = directive.settings;
  } else if (known.address != directive.address || known.environment_variable != directive.environment_variable ||
             known.schema != directive.schema || known.settings != directive.settings) {
    throw Failure(fmt::format("the source '{}' is declared twice", directive.name), directive.position,
                  "Give one of them another name.");
  }
}

std::vector<std::string> Sources::connect(Entry& entry) {
  const SourceDirective& declared = entry.declared;
  entry.address = declared.address;
  if (!declared.environment_variable.empty()) {
    const char* value = std::getenv(declared.environment_variable.c_str());
    if (value == nullptr || *value == '\0') {
      throw Failure(fmt::format("the environment variable {} is not set", declared.environment_variable),
                    declared.position, fmt::format("Set it, or pass --db {}=SOURCE.", declared.name));
    }
    entry.address = value;
  }
  auto source = open_source({declared.name, entry.address, declared.schema, declared.settings, entry.is_part,
                             access_ != Access::ReadOnly, warn_},
                            symbols_, limits_);
  std::vector<std::string> parts = source->parts();
  const std::scoped_lock lock(mutex_);
  entry.live = std::move(source);
  return parts;
}

// The parts of a snapshot take its place. If it came from an option, they win over directives as it would have.
void Sources::open_parts(size_t index, const std::vector<std::string>& names) {
  const std::scoped_lock lock(mutex_);
  const Entry whole = std::move(entries_[index]);
  auto place = entries_.erase(entries_.begin() + static_cast<ptrdiff_t>(index));
  for (const std::string& name : names) {
    const auto same = std::ranges::find_if(entries_, [&](const Entry& entry) { return entry.declared.name == name; });
    if (same != entries_.end()) {
      if (same->from_option || !whole.from_option || same < place || same->live) continue;
      const ptrdiff_t at = place - entries_.begin();
      entries_.erase(same);
      place = entries_.begin() + at;
    }
    Entry part{{name, whole.address, {}, {}, whole.declared.position}, whole.from_option};
    part.is_part = true;
    place = entries_.insert(place, std::move(part)) + 1;
  }
}

void Sources::note_version(Entry& entry, Source::Version version, bool was_up, const Listener& listener) {
  const bool has_new_schema = version.schema != entry.version.schema;
  if (has_new_schema || version.data != entry.version.data) listener.rows_changed(*entry.live);
  if (has_new_schema || was_up == entry.fault.has_value()) listener.schemas_changed();
  entry.version = version;
}

void Sources::begin_read(const Listener& listener, std::span<Source* const> except) {
  for (size_t index = 0; index < entries_.size();) {
    Entry& entry = entries_[index];
    if (std::ranges::count(except, entry.live.get()) > 0) {
      ++index;
      continue;
    }
    const bool was_up = entry.live && !entry.fault;
    Source::Version version = entry.version;
    try {
      const std::vector<std::string> parts = entry.live ? std::vector<std::string>() : connect(entry);
      if (!parts.empty()) {
        open_parts(index, parts);
        continue;
      }
      version = entry.live->begin_read();
      entry.fault.reset();
      has_new_source_ |= !was_up;
    } catch (const Stopped&) {
      throw;
    } catch (const Failure& failure) {
      entry.fault = failure.problem();
    }
    note_version(entry, version, was_up, listener);
    ++index;
  }
}

void Sources::end_read(std::span<Source* const> except) noexcept {
  for (const Entry& entry : entries_) {
    if (entry.live && std::ranges::count(except, entry.live.get()) == 0) entry.live->end_read();
  }
}

SourceSet Sources::current() const {
  SourceSet set;
  for (const Entry& entry : entries_) {
    if (entry.fault) {
      set.absent.push_back({entry.declared.name, *entry.fault});
    } else if (entry.live) {
      set.catalogs.push_back(entry.live.get());
    }
  }
  return set;
}

void Sources::write_snapshot(const std::filesystem::path& path, Needs needs, FetchCounts& counts) {
  if (entries_.empty()) throw Failure("there is no source to take a snapshot of", kNowhere, "Name one with --db.");
  for (const Entry& entry : entries_) {
    std::error_code missing;
    const std::filesystem::path file = std::filesystem::weakly_canonical(entry.address, missing);
    for (const char* suffix : {"", "-wal", "-shm", "-journal"}) {
      const std::filesystem::path part = file.string() + suffix;
      if (std::filesystem::equivalent(part, path, missing) ||
          part == std::filesystem::weakly_canonical(std::filesystem::absolute(path), missing)) {
        throw Failure(
            fmt::format("the snapshot '{}' would overwrite its own source '{}'", path.string(), entry.declared.name),
            kNowhere, "Choose another file with -o.");
      }
    }
  }
  SnapshotWriter writer(path, symbols_, limits_);
  for (const Entry& entry : entries_) {
    needs.add_dictionary(*entry.live);
    if (entries_.size() > 1) writer.begin_part(entry.declared.name, needs.tables(*entry.live));
    needs.copy(*entry.live, writer, symbols_, counts);
  }
  std::move(writer).save();
}

}  // namespace dbcall
