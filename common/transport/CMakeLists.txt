vkremote_folder(vkremote_transport vkremote_settings vkremote_wire vkr::grpc vkr::ssl)
