// The server's list of users. Each line is "NAME sha256:DIGEST", and may go on with "admin". The
// tokens themselves are stored nowhere. They are random, so a plain digest is enough.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace vkr {

inline constexpr std::string_view kTokenPrefix = "vkr_";
inline constexpr size_t kTokenLength = 68;

struct TokenEntry {
  std::string user;
  std::string digest;
  bool admin = false;
};

struct TokenList {
  std::vector<TokenEntry> entries;
  std::vector<std::string> problems;     // One for each line that is no entry, with its place.
  std::vector<std::string> wrong_lines;  // Their text, which may hold a token in clear.
};

// All of these throw std::runtime_error with a line for the user.
TokenList read_tokens(const std::filesystem::path& file);

// Creates the file if need be, and returns the token.
std::string add_token(const std::filesystem::path& file, const std::string& user, bool admin);

void revoke_token(const std::filesystem::path& file, const std::string& user);

// Whether a line that is no entry was most likely meant as this one.
bool is_damaged_form(std::string_view line, const TokenEntry& entry);

}  // namespace vkr
