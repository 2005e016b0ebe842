#pragma once

// The names of the server's settings, and how each is read and shown.

#include "server/front/admin/settings.h"

namespace vkr::front {

SettingsTable server_table(Settings& settings);

// What a user's section can hold. `warnings` gets lines on values that are hardly meant.
SettingsTable policy_table(UserPolicy& policy, const std::string& quota_prefix,
                           std::vector<std::string>& warnings);

}  // namespace vkr::front
