vkremote_folder(vkremote_base Threads::Threads)
