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
#include <system_error>
#include <utility>

#include "bench/record/processes.hpp"
#include "bench/record/transcript.hpp"
#include "fuzz/support/input/trace_reader.hpp"
#include "fuzz/support/tool.hpp"

namespace tagheap::record {
namespace {

namespace fs = std::filesystem;

void require(bool done, const std::string &what) {
  if (!done) throw std::system_error(errno, std::generic_category(), what);
}

// Takes the place of `file` only when it is whole. A device or a pipe is written directly.
class Output {
 public:
  explicit Output(const std::string &file)
      : file_(fs::is_regular_file(file) ? fs::canonical(file).string() : file),
        draft_(fs::exists(file) && !fs::is_regular_file(file) ? file
                                                              : fmt::format("{}.{}.part", file_, getpid())),
        stream_(gzopen(draft_.c_str(), file.ends_with(".gz") ? "wbe" : "wbTe")) {
    require(stream_ != nullptr, file + " cannot be written");
  }
  ~Output() {
    if (stream_ != nullptr) gzclose(stream_);
    if (draft_ != file_) std::remove(draft_.c_str());
  }
  Output(const Output &) = delete;
  Output &operator=(const Output &) = delete;

  // A failure is kept for the end, so that the program is not left waiting.
  void write(const std::string &text) {
    if (!text.empty() && gzwrite(stream_, text.data(), static_cast<unsigned>(text.size())) == 0)
      error_ = errno;
  }

  void finish() {
    const bool closed = gzclose(std::exchange(stream_, nullptr)) == Z_OK;
    if (error_ != 0) errno = error_;
    require(closed && error_ == 0 && (draft_ == file_ || std::rename(draft_.c_str(), file_.c_str()) == 0),
            file_ + " cannot be written");
  }

 private:
  std::string file_;
  std::string draft_;
  gzFile stream_;
  int error_ = 0;
};

Ring &make_ring(const fs::path &path) {
  const int file = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  require(file >= 0 && ftruncate(file, sizeof(Ring)) == 0, "cannot make " + path.string());
  void *shared = mmap(nullptr, sizeof(Ring), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  require(shared != MAP_FAILED, "cannot map " + path.string());
  close(file);
  Ring &ring = *static_cast<Ring *>(shared);
  pthread_mutexattr_t kind;
  pthread_mutexattr_init(&kind);
  pthread_mutexattr_setpshared(&kind, PTHREAD_PROCESS_SHARED);
  pthread_mutexattr_setrobust(&kind, PTHREAD_MUTEX_ROBUST);
  errno = pthread_mutex_init(&ring.reader, &kind);
  require(errno == 0 && pthread_mutex_lock(&ring.reader) == 0, "cannot lock " + path.string());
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
  require(errno == 0, "cannot run " + command[0]);
  // The program decides what a signal means; the recording is finished either way.
  program = child;
  for (const int from_terminal : {SIGINT, SIGQUIT}) std::signal(from_terminal, SIG_IGN);
  for (const int other : {SIGTERM, SIGHUP}) std::signal(other, [](int signal) { kill(program, signal); });
  return child;
}

}  // namespace

Recorded record(std::vector<std::string> command, const std::string &file) {
  constexpr std::size_t kBuffer = 1U << 16;
  constexpr unsigned kMostNaps = 5000;  // before an unfinished event is given up
  const tool::ScratchFolder scratch;
  Output output(file);
  Ring &ring = make_ring(scratch.path() / "ring");
  Transcript transcript;
  Processes processes;
  output.write(fmt::format("tagheap-trace {}\n", fuzz::TraceReader::kRecordingVersion));
  const pid_t child = start(command, scratch.path());

  int status = 0;
  std::uint64_t lost = 0;
  std::optional<std::uint64_t> last;  // known once the program has ended
  unsigned naps = 0;
  for (std::uint64_t number = 0; !last || number < *last;) {
    const Ring::Slot &slot = ring.slots[number % Ring::kSlots];
    const bool ready = slot.turn.load(std::memory_order_acquire) == number + 1;
    if (ready && slot.event.step == Step::begin) {
      for (const std::uint32_t image : processes.gone_before(ring, number))
        transcript.take({Step::exit, image, 0, 0, 0});
    }
    if (ready) transcript.take(slot.event);
    if (ready || naps == kMostNaps) {
      lost += ready ? 0 : 1;
      ring.read.store(++number, std::memory_order_release);
      naps = 0;
    } else {
      naps += number < ring.written ? 1U : 0U;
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
  output.finish();
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), transcript.calls, lost};
}

}  // namespace tagheap::record
