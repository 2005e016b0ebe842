"""Generates vkremote's encoders, decoders and dispatch from the Vulkan registry."""
