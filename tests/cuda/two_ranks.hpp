#pragma once

/// Two threads as the ranks of a team, since the library of MPI is not linked to the emulator.

#include <array>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "core/team.hpp"

namespace mrts::test {

class ThreadRank final : public Team {
 public:
  struct Post {
    std::mutex mutex;
    std::condition_variable has_come;
    std::array<std::deque<std::string>, 2> boxes;
  };

  ThreadRank(int rank, Post& post) : Team(rank, 2, rank), post_(post) {}

  [[nodiscard]] std::vector<std::string> exchange(
      std::vector<std::string> messages) const override {
    messages[1 - rank()] = swap(std::move(messages[1 - rank()]));
    return messages;
  }

  void broadcast(std::string& bytes) const override {
    std::string others = swap(bytes);
    if (rank() == 1) bytes = std::move(others);
  }

  void reduce(double* values, Index count, Reduction how) const override {
    const std::vector<double> others = swap(values, count);
    for (Index i = 0; i < count; ++i) {
      values[i] = how == Reduction::sum     ? values[i] + others[i]
                  : how == Reduction::least ? std::min(values[i], others[i])
                                            : std::max(values[i], others[i]);
    }
  }

  void trade(MatrixView sent, const std::vector<Index>& /*sent_starts*/, MutableMatrixView received,
             const std::vector<Index>& /*received_starts*/) const override {
    const std::vector<double> others = swap(sent.data(), sent.rows() * sent.cols());
    std::copy(others.begin(), others.end(), received.data());
  }

 private:
  [[nodiscard]] std::string swap(std::string message) const {
    std::unique_lock<std::mutex> lock(post_.mutex);
    post_.boxes.at(1 - rank()).push_back(std::move(message));
    post_.has_come.notify_all();
    std::deque<std::string>& own = post_.boxes.at(rank());
    post_.has_come.wait(lock, [&] { return !own.empty(); });
    message = std::move(own.front());
    own.pop_front();
    return message;
  }

  [[nodiscard]] std::vector<double> swap(const double* values, Index count) const {
    const auto* first = reinterpret_cast<const char*>(values);
    const std::string bytes = swap(std::string(first, first + count * sizeof(double)));
    std::vector<double> others(bytes.size() / sizeof(double));
    std::copy(bytes.begin(), bytes.end(), reinterpret_cast<char*>(others.data()));
    return others;
  }

  Post& post_;
};

/// Runs `work(team)` on each.
template <class Work>
void on_two_ranks(const Work& work) {
  ThreadRank::Post post;
  std::thread other([&] { work(std::make_shared<ThreadRank>(1, post)); });
  work(std::make_shared<ThreadRank>(0, post));
  other.join();
}

}  // namespace mrts::test
