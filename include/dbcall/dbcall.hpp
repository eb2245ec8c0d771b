#pragma once

// The whole API.
#include "dbcall/session.hpp"
#include "dbcall/watch.hpp"
