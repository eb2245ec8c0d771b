#pragma once

#include "frontend/library.hpp"
#include "frontend/program.hpp"

namespace dbcall {

// Whether each link of `A, B, C` or `A ; B ; C` is a level of its own.
enum class Chains : uint8_t { Nest, AreFlat };

// A goal or an event that lies within more than `levels` others, if there is one. Data does not count.
std::optional<Term> goal_deeper_than(size_t levels, Term goal, Chains chains, const Program& program,
                                     const Library& library);

// The same disjunction in two halves, if it has more than `longest` links.
Term halved(Term goal, size_t longest, TermArena& arena);

// The same goal or event, with each long conjunction and disjunction in it as a balanced tree.
Term balanced(Term goal, TermArena& arena, const Program& program, const Library& library);

}  // namespace dbcall
