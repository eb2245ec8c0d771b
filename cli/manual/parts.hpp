#pragma once

#include <map>
#include <string>

namespace dbcall::cli {

// What stands for each @NAME@ in the templates of this folder.
using TemplateParts = std::map<std::string, std::string>;

TemplateParts man_page_parts();
TemplateParts completion_parts();

}  // namespace dbcall::cli
