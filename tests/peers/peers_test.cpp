// modtap beside Debian's mbpoll and libmodbus, which share no code with it or with the simulator.
#include "tests/peers/peers.h"

#include <gmock/gmock.h>
#include <termios.h>

#include <csignal>

#include "base/text.h"

namespace modtap::test {
namespace {

using nlohmann::json;
using Words = std::vector<std::string>;

struct Poll {
  Words options;
  Words values;  // to write
  int function;
  const char* answer;
};

// mbpoll counts addresses from 1, as Lovato's tables do.
const std::vector<Poll> kPolls{
    {{"-t", "3", "-r", "58", "-c", "2"}, {}, 4, "response"},
    {{"-t", "4", "-r", "3"}, {"65535"}, 6, "response"},  // FF FF, which a tty that marks errors doubles
    {{"-t", "4", "-r", "4"}, {"3338", "4371"}, 16, "response"},  // CR, LF, XON and XOFF
    {{"-t", "4", "-r", "3", "-c", "3"}, {}, 3, "response"},
    {{"-t", "0", "-r", "1"}, {"1", "0", "1"}, 15, "response"},
    {{"-t", "0", "-r", "1", "-c", "3"}, {}, 1, "response"},
    {{"-t", "3", "-r", "5000"}, {}, 4, "exception"},
};

Outcome mbpoll(const Words& link, const Poll& poll) {
  Words command{"mbpoll", "-1", "-o", "10"};
  for (const Words& part : {poll.options, link, poll.values})
    command.insert(command.end(), part.begin(), part.end());
  return run(command);
}

void poll_all(const Words& link) {
  for (const Poll& poll : kPolls) {
    const Outcome outcome = mbpoll(link, poll);
    ASSERT_EQ((outcome.out + outcome.err).find("Illegal data address") != std::string::npos,
              poll.answer == std::string("exception"))
        << outcome.out << outcome.err;
  }
}

bool has_printed(const Process& modtap, std::string_view text) {
  return modtap.out().find(text) != std::string::npos;
}

void expect_the_polls(const std::vector<json>& records, const char* framing) {
  ASSERT_EQ(records.size(), 2 * kPolls.size());
  for (std::size_t index = 0; index < kPolls.size(); ++index) {
    const json& request = records[2 * index];
    const json& answer = records[2 * index + 1];
    SCOPED_TRACE(request.dump() + answer.dump());
    EXPECT_EQ(request.at("kind"), "request");
    EXPECT_EQ(request.at("function"), kPolls[index].function);
    EXPECT_EQ(answer.at("kind"), kPolls[index].answer);
    EXPECT_EQ(answer.at("framing"), framing);
    EXPECT_EQ(answer.at("request"), request.at("frame"));
  }
  EXPECT_EQ(records[1].at("values")[0]["register"], 0x3A);
  EXPECT_EQ(records[1].at("values")[0]["value"], 7);
  EXPECT_EQ(records[7].at("words"), json({65535, 3338, 4371}));
  EXPECT_EQ(records[11].at("bits").size(), 3);
  EXPECT_EQ(records[13].at("exception"), 2);
}

TEST(RealPeers, AreDecodedOverPtysAndHearNothingFromModtap) {
  const PtyBus bus;
  const Server server(bus.slave.path());
  Process modtap(
      {built_path("modtap"), "decode", bus.tap.path(), "-b", "19200", "-d", "atl610", "--format", "jsonl"});
  ASSERT_TRUE(eventually([&] {
    termios settings{};
    return tcgetattr(bus.tap.descriptor(), &settings) == 0 && cfgetispeed(&settings) == B19200;
  })) << modtap.err();

  poll_all({"-m", "rtu", "-b", "19200", "-P", "none", bus.master.path()});
  EXPECT_TRUE(eventually([&] { return has_printed(modtap, R"("kind":"exception")"); }));
  const Outcome outcome = modtap.stop(SIGINT);

  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(bus.tap.received(), "");
  const std::vector<json> records = outcome.json_lines();
  expect_the_polls(records, "rtu");
  std::string raw;
  for (const json& record : records) raw += record.at("raw").get<std::string>();
  EXPECT_EQ(raw, to_hex(as_bytes(bus.carried())));
}

TEST(RealPeers, AreDecodedLiveOnLoopbackTcp) {
  const Server server;
  const std::string port = std::to_string(server.port());
  const Words link{"-m", "tcp", "-p", port, "127.0.0.1"};
  Process modtap({built_path("modtap"), "decode", "net:lo", "-f", "tcp port " + port, "-d", "atl610",
                  "--format", "jsonl"});

  // Only a frame in the output proves that the capture has begun. These come from a unit of their own.
  const auto refused = [&] { return modtap.err().find("CAP_NET_RAW") != std::string::npos; };
  ASSERT_TRUE(eventually([&] {
    mbpoll(link, {{"-a", "9", "-t", "3"}, {}, 4, ""});
    return refused() || has_printed(modtap, R"("unit":9)");
  })) << modtap.err();
  if (refused()) GTEST_SKIP() << "capturing on loopback needs CAP_NET_RAW";

  poll_all(link);
  EXPECT_TRUE(eventually([&] { return has_printed(modtap, R"("kind":"exception")"); }));
  const Outcome outcome = modtap.stop(SIGINT);

  EXPECT_EQ(outcome.status, 0) << outcome.err;
  std::vector<json> records = outcome.json_lines();
  std::erase_if(records, [](const json& record) { return record.value("unit", 0) == 9; });
  expect_the_polls(records, "tcp");
  for (const json& record : records) EXPECT_EQ(record.at("slave"), "127.0.0.1:" + port);
}

}  // namespace
}  // namespace modtap::test
