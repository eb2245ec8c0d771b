#pragma once

#include <filesystem>

namespace dbcall::sqlite {

// A new, empty file beside a database that it is to replace. It is removed unless it is published.
class StagedFile {
 public:
  explicit StagedFile(const std::filesystem::path& target);
  ~StagedFile();
  StagedFile(const StagedFile&) = delete;
  StagedFile& operator=(const StagedFile&) = delete;

  const std::filesystem::path& path() const { return path_; }
  // Call once SQLite has closed the file.
  void publish();

 private:
  [[noreturn]] void fail(const std::string& cause) const;

  std::filesystem::path shown_;
  std::filesystem::path target_;
  std::filesystem::path path_;
  int descriptor_ = -1;
};

}  // namespace dbcall::sqlite
