#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>

// libFuzzer's entry points. Each throws std::logic_error if the input makes its reader break a promise.
extern "C" {
// Any bytes as a rule file.
int fuzz_rules(const uint8_t* data, size_t size);
// Any bytes as a CSV file. A first line such as `#! tsv footer:1 dates:due:dmy` gives its extension and its options.
int fuzz_csv(const uint8_t* data, size_t size);
}

namespace dbcall::test {

[[noreturn]] inline void broken(const std::string& promise) { throw std::logic_error(promise); }

}  // namespace dbcall::test
