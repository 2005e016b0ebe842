#include "server/front/sessions/event_loop.h"

#include <asio/io_context.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/posix/stream_descriptor.hpp>
#include <asio/post.hpp>
#include <asio/signal_set.hpp>
#include <asio/steady_timer.hpp>
#include <list>

namespace vkr::front {
namespace {

using Callback = EventLoop::Callback;

using Step = std::function<std::chrono::milliseconds()>;

void repeat_after(asio::steady_timer& timer, std::chrono::milliseconds delay, Step step) {
  timer.expires_after(delay);
  timer.async_wait([&timer, step = std::move(step)](std::error_code error) mutable {
    if (error) return;
    const auto next = step();
    repeat_after(timer, next, std::move(step));
  });
}

void repeat_on(asio::signal_set& signals, Callback callback) {
  signals.async_wait(
      [&signals, callback = std::move(callback)](std::error_code error, int) mutable {
        if (error) return;
        callback();
        repeat_on(signals, std::move(callback));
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
  repeat_after(state_->timers.emplace_back(state_->context), period,
               [period, callback = std::move(callback)] {
                 callback();
                 return period;
               });
}

void EventLoop::repeat(Step step) {
  repeat_after(state_->timers.emplace_back(state_->context), {}, std::move(step));
}

void EventLoop::on_signal(int signal, Callback callback) {
  repeat_on(state_->signals.emplace_back(state_->context, signal), std::move(callback));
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

struct TcpListener::State {
  void accept() {
    acceptor.async_accept([this](std::error_code error, asio::ip::tcp::socket socket) {
      if (error == asio::error::operation_aborted) return;
      if (!error) accepted(Descriptor(socket.release()));
      accept();
    });
  }

  asio::ip::tcp::acceptor acceptor;
  std::function<void(Descriptor)> accepted;
};

TcpListener::TcpListener(EventLoop& loop, const Address& numeric,
                         std::function<void(Descriptor)> accepted)
    : state_(new State{{loop.state_->context, {asio::ip::make_address(numeric.host), numeric.port}},
                       std::move(accepted)}) {
  state_->accept();
}

TcpListener::~TcpListener() = default;

uint16_t TcpListener::port() const { return state_->acceptor.local_endpoint().port(); }

}  // namespace vkr::front
