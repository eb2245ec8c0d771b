#pragma once

#include "cache/fetcher.hpp"
#include "metaeval/optimizer.hpp"

namespace dbcall {

// Counts in the source. The count is cached like any result, but is none of the goal's statements.
SizeProbe make_size_probe(Fetcher& fetcher, Symbols& symbols);

}  // namespace dbcall
