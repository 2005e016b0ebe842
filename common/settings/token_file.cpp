#include "common/settings/token_file.h"

#include <algorithm>
#include <cctype>
#include <optional>
#include <sstream>

#include "common/base/text.h"
#include "common/platform/files.h"
#include "common/settings/secret.h"
#include "common/settings/text_file.h"
#include "common/settings/values.h"

namespace vkr {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kScheme = "sha256:";
constexpr size_t kDigestLength = 64;
constexpr size_t kLongestName = 64;

// Names appear in logs, metric labels and folder names.
bool is_user_name(std::string_view name) {
  const auto allowed = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '.' || c == '_' || c == '-' || c == '@';
  };
  return !name.empty() && name.size() <= kLongestName && name.front() != '.' &&
         std::all_of(name.begin(), name.end(), allowed);
}

std::string_view without_comment(std::string_view line) {
  return trim(line.substr(0, line.find('#')));
}

std::optional<TokenEntry> parse_entry(std::string_view line) {
  std::istringstream words{std::string(without_comment(line))};
  TokenEntry entry;
  std::string digest;
  words >> entry.user >> digest;
  digest = lower_case(digest);
  if (!is_user_name(entry.user) || !digest.starts_with(kScheme)) return std::nullopt;
  entry.digest = digest.substr(kScheme.size());
  if (entry.digest.size() != kDigestLength ||
      entry.digest.find_first_not_of("0123456789abcdef") != std::string::npos) {
    return std::nullopt;
  }
  for (std::string word; words >> word; entry.admin = true) {
    if (lower_case(word) != "admin") return std::nullopt;
  }
  return entry;
}

// Keeps two edits from losing one another. The lock is on the folder, as the file gets replaced.
Descriptor lock_for_editing(const fs::path& file) {
  return lock_folder(absolute(file).parent_path());
}

}  // namespace

TokenList read_tokens(const fs::path& file) {
  TokenList list;
  size_t number = 0;
  for (const std::string& line : split_lines(read_text_file(file))) {
    ++number;
    if (auto entry = parse_entry(line)) {
      list.entries.push_back(std::move(*entry));
    } else if (!without_comment(line).empty()) {
      list.wrong_lines.emplace_back(without_comment(line));
      // The line may hold a token in clear, so it is not quoted.
      list.problems.push_back(concat(file.string(), ":", number,
                                     ": expected NAME sha256:DIGEST [admin]. Make entries with: "
                                     "vkremote token add NAME --tokens ",
                                     file.string()));
    }
  }
  return list;
}

std::string add_token(const fs::path& file, const std::string& user, bool admin) {
  if (!is_user_name(user)) {
    throw std::runtime_error(concat("\"", printable(user, 80), "\" is no user name. Use up to ",
                                    kLongestName, " ASCII letters, digits and . _ - @"));
  }
  const Descriptor lock = lock_for_editing(file);
  std::vector<std::string> lines{"# vkremote's users: NAME sha256:DIGEST [admin]"};
  if (exists(file)) lines = split_lines(read_text_file(file));
  for (const std::string& line : lines) {
    if (const auto entry = parse_entry(line); entry && entry->user == user) {
      throw std::runtime_error(concat(user, " already has a token. To replace it, first run: ",
                                      "vkremote token revoke ", user, " --tokens ", file.string()));
    }
  }
  std::string token = concat(kTokenPrefix, make_secret(), make_secret());
  lines.push_back(concat(user, " ", kScheme, sha256(token), admin ? " admin" : ""));
  write_private_file(file, join(lines, "\n") + "\n");
  return token;
}

void revoke_token(const fs::path& file, const std::string& user) {
  const Descriptor lock = lock_for_editing(file);
  std::vector<std::string> lines = split_lines(read_text_file(file));
  std::vector<std::string> users;
  const size_t removed = std::erase_if(lines, [&](const std::string& line) {
    const auto entry = parse_entry(line);
    return entry ? users.emplace_back(entry->user) == user
                 : is_damaged_form(without_comment(line), {user});
  });
  if (removed == 0) {
    throw std::runtime_error(
        concat(file.string(), " has no token for \"", printable(user, 80), "\"",
               users.empty() ? "" : concat(". Did you mean ", nearest_spelling(user, users), "?")));
  }
  write_private_file(file, join(lines, "\n") + "\n");
}

bool is_damaged_form(std::string_view line, const TokenEntry& entry) {
  constexpr size_t kPart = kDigestLength / 2;
  if (line.substr(0, line.find_first_of(" \t")) == entry.user) return true;
  if (entry.digest.empty()) return line.starts_with(concat(entry.user, kScheme));
  const std::string text = lower_case(line);
  return text.find(entry.digest.substr(0, kPart)) != std::string::npos ||
         text.find(entry.digest.substr(kPart)) != std::string::npos;
}

}  // namespace vkr
