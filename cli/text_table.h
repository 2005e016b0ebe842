#pragma once

#include <string>
#include <vector>

namespace vkr::cli {

using Row = std::vector<std::string>;

// Lines with aligned columns. Cells are made printable, so they may come from a server.
std::string format_table(const std::vector<Row>& rows);

// With one digit after the point.
std::string decimal(double value);

}  // namespace vkr::cli
