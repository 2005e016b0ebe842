#include "server/front/sessions/event_loop.h"

#include <asio/io_context.hpp>
#include <asio/posix/stream_descriptor.hpp>
#include <asio/post.hpp>
#include <asio/signal_set.hpp>
#include <asio/steady_timer.hpp>
#include <list>

namespace vkr::front {
namespace {

using Callback = EventLoop::Callback;

void repeat(asio::steady_timer& timer, std::chrono::milliseconds period, Callback callback) {
  timer.expires_after(period);
  timer.async_wait([&timer, period, callback = std::move(callback)](std::error_code error) mutable {
    if (error) return;
    callback();
    repeat(timer, period, std::move(callback));
  });
}

void repeat(asio::signal_set& signals, Callback callback) {
  signals.async_wait(
      [&signals, callback = std::move(callback)](std::error_code error, int) mutable {
        if (error) return;
        callback();
        repeat(signals, std::move(callback));
      });
}

void wait_for(asio::posix::stream_descriptor& socket, asio::posix::descriptor_base::wait_type state,
              Callback callback) {
  socket.async_wait(state, [callback = std::move(callback)](std::error_code error) {
    if (error != asio::error::operation_aborted) callback();
  });
}

}  // namespace

struct EventLoop::State {
  asio::io_context context;
  std::list<asio::steady_timer> timers;
  std::list<asio::signal_set> signals;
};

EventLoop::EventLoop() : state_(std::make_unique<State>()) {}

EventLoop::~EventLoop() = default;

void EventLoop::run() { state_->context.run(); }

void EventLoop::stop() { state_->context.stop(); }

void EventLoop::post(Callback callback) { asio::post(state_->context, std::move(callback)); }

void EventLoop::every(std::chrono::milliseconds period, Callback callback) {
  repeat(state_->timers.emplace_back(state_->context), period, std::move(callback));
}

void EventLoop::on_signal(int signal, Callback callback) {
  repeat(state_->signals.emplace_back(state_->context, signal), std::move(callback));
}

struct WatchedSocket::State {
  asio::posix::stream_descriptor socket;
};

WatchedSocket::WatchedSocket(EventLoop& loop, Descriptor socket)
    : descriptor_(socket.get()), state_(new State{{loop.state_->context, socket.get()}}) {
  socket.release();
  state_->socket.non_blocking(true);
}

WatchedSocket::~WatchedSocket() = default;

void WatchedSocket::when_readable(Callback callback) {
  wait_for(state_->socket, asio::posix::descriptor_base::wait_read, std::move(callback));
}

void WatchedSocket::when_writable(Callback callback) {
  wait_for(state_->socket, asio::posix::descriptor_base::wait_write, std::move(callback));
}

}  // namespace vkr::front
