// A TCP relay on loopback that behaves like a long link: it adds a round-trip time, and can cap the
// bandwidth of each direction. It prints its own port.

#include <sys/prctl.h>

#include <chrono>
#include <condition_variable>
#include <deque>
#include <iostream>
#include <mutex>
#include <thread>
#include <vector>

#include "tests/benchmarks/sockets.h"

namespace vkr::test {
namespace {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

constexpr size_t kPacketSize = 128 << 10;
// The most that one direction holds, like a TCP window.
constexpr size_t kWindow = 32 << 20;
// How far a sender may get ahead of a capped link before it is held back.
constexpr std::chrono::milliseconds kQueueTime{5};

struct LinkShape {
  Seconds round_trip;
  double bytes_per_second;  // Zero for no cap.
};

Clock::duration ticks(Seconds time) { return std::chrono::duration_cast<Clock::duration>(time); }

// One direction of a connection.
class DelayLine {
 public:
  DelayLine(const Socket& from, const Socket& to, const LinkShape& shape)
      : from_(from), to_(to), shape_(shape) {}

 private:
  // One with no bytes ends the stream.
  struct Packet {
    Clock::time_point due;
    std::vector<std::byte> bytes;
  };

  void take_in() {
    std::vector<std::byte> room(kPacketSize);
    Clock::time_point link_free;
    for (size_t size = 1; size != 0;) {
      std::this_thread::sleep_until(link_free - kQueueTime);
      size = from_.receive_some(room);
      link_free = std::max(link_free, Clock::now());
      if (shape_.bytes_per_second > 0) {
        link_free += ticks(Seconds(static_cast<double>(size) / shape_.bytes_per_second));
      }
      Packet packet{link_free + ticks(shape_.round_trip / 2), {room.data(), room.data() + size}};
      std::unique_lock lock(mutex_);
      changed_.wait(lock, [&] { return held_ < kWindow; });
      held_ += size;
      packets_.push_back(std::move(packet));
      changed_.notify_all();
    }
  }

  Packet next_packet() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return !packets_.empty(); });
    Packet packet = std::move(packets_.front());
    packets_.pop_front();
    held_ -= packet.bytes.size();
    changed_.notify_all();
    return packet;
  }

  void give_out() {
    for (Packet packet = next_packet(); !packet.bytes.empty(); packet = next_packet()) {
      std::this_thread::sleep_until(packet.due);
      if (!to_.send_all(packet.bytes)) from_.stop_receiving();
    }
    to_.stop_sending();
  }

  const Socket& from_;
  const Socket& to_;
  LinkShape shape_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Packet> packets_;
  size_t held_ = 0;
  std::jthread reader_{&DelayLine::take_in, this};
  std::jthread writer_{&DelayLine::give_out, this};
};

void relay(const Socket& client, const Socket& server, const LinkShape& shape) {
  std::this_thread::sleep_for(shape.round_trip);  // TCP's own handshake.
  const DelayLine up(client, server, shape), down(server, client, shape);
}

}  // namespace
}  // namespace vkr::test

int main(int argc, char** argv) {
  using vkr::test::Socket;
  try {
    if (argc != 4) throw std::runtime_error("usage: bench_relay PORT ROUND_TRIP_MS MBIT_PER_S");
    const auto port = static_cast<uint16_t>(std::stoi(argv[1]));
    const vkr::test::LinkShape shape{vkr::test::Seconds(std::stod(argv[2]) / 1000),
                                     std::stod(argv[3]) * 1e6 / 8};
    prctl(PR_SET_TIMERSLACK, 1);
    const Socket listener = Socket::listen();
    std::cout << listener.port() << '\n' << std::flush;
    while (true) {
      Socket client = listener.accept();
      std::thread(vkr::test::relay, std::move(client), Socket::connect(port), shape).detach();
    }
  } catch (const std::exception& error) {
    std::cerr << "bench_relay: " << error.what() << '\n';
    return 1;
  }
}
