#pragma once

#include <chrono>
#include <functional>
#include <memory>

#include "common/platform/descriptor.h"
#include "common/transport/address.h"

namespace vkr::front {

// The front's main thread: worker links, signals and timers, on Asio. All callbacks run in run.
class EventLoop {
 public:
  using Callback = std::function<void()>;

  EventLoop();
  ~EventLoop();

  void run();
  void stop();

  // From any thread.
  void post(Callback callback);

  // These hold for the life of the loop.
  void every(std::chrono::milliseconds period, Callback callback);
  void repeat(std::function<std::chrono::milliseconds()> step);  // It returns the time to the next.
  void on_signal(int signal, Callback callback);

 private:
  friend class WatchedSocket;
  friend class TcpListener;
  struct State;
  std::unique_ptr<State> state_;
};

// A non-blocking socket. Any one thread at a time may use it. A callback runs once, or never if
// the socket is destroyed first.
class WatchedSocket {
 public:
  WatchedSocket(EventLoop& loop, Descriptor socket);
  ~WatchedSocket();

  int descriptor() const { return descriptor_; }
  void when_readable(EventLoop::Callback callback);
  void when_writable(EventLoop::Callback callback);

 private:
  struct State;
  int descriptor_;
  std::unique_ptr<State> state_;
};

// Accepts connections for the life of the loop. Throws std::system_error.
class TcpListener {
 public:
  TcpListener(EventLoop& loop, const Address& numeric, std::function<void(Descriptor)> accepted);
  ~TcpListener();

  uint16_t port() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace vkr::front
