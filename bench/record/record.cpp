#include "bench/record/record.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#include <zlib.h>

#include <csignal>
#include <cstring>
#include <optional>
#include <utility>

#include "bench/record/processes.hpp"
#include "bench/record/transcript.hpp"
#include "tools/common/tool.hpp"
#include "tools/formats/traces/trace_reader.hpp"

namespace tagheap::record {
namespace {

namespace fs = std::filesystem;
using tool::check_errno;

// The recording, gzipped or not. A failure is kept for the end, so that the program is not left waiting.
class Output {
 public:
  explicit Output(const std::string &name)
      : file_(name),
        stream_(gzdopen(fcntl(file_.descriptor(), F_DUPFD_CLOEXEC, 0), name.ends_with(".gz") ? "wb" : "wbT"),
                gzclose) {
    check_errno(stream_ != nullptr, name + ": cannot be written");
  }

  void write(const std::string &text) {
    if (error_ == 0 && !text.empty() &&
        gzwrite(stream_.get(), text.data(), static_cast<unsigned>(text.size())) == 0)
      error_ = errno;
  }

  // Gives the cause where it is not whole, and then leaves the file as it was.
  int finish() {
    if (gzclose(stream_.release()) != Z_OK && error_ == 0) error_ = errno;
    if (error_ == 0) file_.commit();
    return error_;
  }

 private:
  tool::OutputFile file_;
  std::unique_ptr<gzFile_s, int (*)(gzFile)> stream_;
  int error_ = 0;
};

// Its pages are claimed now: a disk that filled later would kill whichever process touched a new one. Where
// there is no room already, `path` leads to memory instead, though not from another user or PID namespace.
int open_ring(const fs::path &path) {
  const int file = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  if (file >= 0 && posix_fallocate(file, 0, sizeof(Ring)) == 0) return file;
  close(file);
  fs::remove(path);
  const int memory = memfd_create("ring", MFD_CLOEXEC);
  check_errno(memory >= 0 && ftruncate(memory, sizeof(Ring)) == 0, "cannot make " + path.string());
  fs::create_symlink(fmt::format("/proc/{}/fd/{}", getpid(), memory), path);
  return memory;
}

Ring &make_ring(const fs::path &path) {
  const int file = open_ring(path);
  void *shared = mmap(nullptr, sizeof(Ring), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  check_errno(shared != MAP_FAILED, "cannot map " + path.string());
  Ring &ring = *static_cast<Ring *>(shared);
  pthread_mutexattr_t kind;
  pthread_mutexattr_init(&kind);
  pthread_mutexattr_setpshared(&kind, PTHREAD_PROCESS_SHARED);
  pthread_mutexattr_setrobust(&kind, PTHREAD_MUTEX_ROBUST);
  errno = pthread_mutex_init(&ring.reader, &kind);
  check_errno(errno == 0 && pthread_mutex_lock(&ring.reader) == 0, "cannot lock " + path.string());
  return ring;
}

volatile std::sig_atomic_t program = 0;

pid_t start(std::vector<std::string> &command, const fs::path &scratch) {
  // The loader splits LD_PRELOAD at spaces and colons, which the installed path may hold.
  const fs::path preload = scratch / "recorder.so";
  if (preload.string().find_first_of(" :") != std::string::npos)
    throw std::runtime_error("set TMPDIR to a path with no space or colon");
  fs::create_symlink(tool::installed("libexec/tagheap/recorder.so"), preload);
  const char *others = std::getenv("LD_PRELOAD");
  setenv("LD_PRELOAD", (preload.string() + (others != nullptr ? std::string(":") + others : "")).c_str(), 1);
  setenv(kRingVariable, (scratch / "ring").c_str(), 1);
  pid_t child = 0;
  const std::vector<char *> words = tool::pointers_to(command);
  errno = posix_spawnp(&child, words[0], nullptr, nullptr, words.data(), environ);
  check_errno(errno == 0, "cannot run " + command[0]);
  // The program decides what a signal means; the recording is finished either way.
  program = child;
  for (const int from_terminal : {SIGINT, SIGQUIT}) std::signal(from_terminal, SIG_IGN);
  for (const int other : {SIGTERM, SIGHUP}) std::signal(other, [](int signal) { kill(program, signal); });
  return child;
}

}  // namespace

Recorded record(std::vector<std::string> command, const std::string &file) {
  constexpr std::size_t kBuffer = 1U << 16;
  constexpr unsigned kMostWaits = 5000;  // before an unfinished event is given up
  tool::Paths inputs{tool::find_program(command[0]), "/dev/stdin"};
  for (const std::string &word : command) {
    for (const std::string &name : {word, word.substr(word.find('=') + 1)}) {
      if (std::error_code ignored; fs::exists(name, ignored)) inputs.emplace_back(name);
    }
  }
  tool::check_output(file, inputs);
  const tool::ScratchFolder scratch;
  Output output(file);
  Ring &ring = make_ring(scratch.path() / "ring");
  Transcript transcript;
  Processes processes;
  output.write(fmt::format("tagheap-trace {}\n", TraceReader::kRecordingVersion));
  const pid_t child = start(command, scratch.path());

  int status = 0;
  std::uint64_t lost = 0;
  std::optional<std::uint64_t> last;  // known once the program has ended
  unsigned waits = 0;
  for (std::uint64_t number = 0; !last || number < *last;) {
    const Ring::Slot &slot = ring.slots[number % Ring::kSlots];
    const bool ready = slot.turn.load(std::memory_order_acquire) == number + 1;
    if (ready && slot.event.step == Step::begin) {
      for (const std::uint32_t image : processes.gone_before(ring, number))
        transcript.take({Step::exit, image, 0, 0, 0});
    }
    if (ready) transcript.take(slot.event);
    if (ready || waits == kMostWaits) {
      lost += ready ? 0 : 1;
      ring.read.store(++number, std::memory_order_release);
      waits = 0;
    } else {
      waits += number < ring.written ? 1U : 0U;
      usleep(200);
    }
    if (transcript.text.size() > kBuffer) output.write(std::exchange(transcript.text, {}));
    if (!last && (!ready || number % kBuffer == 0) && waitpid(child, &status, WNOHANG) == child)
      last = ring.written.load();
  }
  ring.closed = true;
  if (ring.images == 0) {
    throw std::runtime_error(
        command[0] +
        " ran, but cannot be recorded: it did not load the recorder. It is statically linked, "
        "set-user-ID or built for another machine; record a dynamically linked build.");
  }
  output.write(transcript.text + "end\n");
  const int exit_code = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  errno = output.finish();
  check_errno(errno == 0,
              fmt::format("{} ran to its end, with status {}, but its trace is cut short and is not kept. "
                          "{} cannot be written",
                          command[0], exit_code, file));
  return {exit_code, transcript.calls, lost};
}

}  // namespace tagheap::record
