# What was stored or sent by earlier releases. These tests run as a part of end_to_end_tests.
vkremote_add_test_part(compatibility_tests vkremote_test_windows vkremote_front_admin)
