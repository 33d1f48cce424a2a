#include "tools/common/input/codecs.hpp"

#define ZLIB_CONST
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>

#include <new>

namespace tagheap {
namespace {

constexpr int kWindowBits = 30;  // of the most memory that an archive may ask for

// zlib and liblzma keep their place in fields of the same names.
template <class Stream, class Step>
int advance(Stream &stream, std::string_view &input, std::span<char> &room, Step step) {
  stream.next_in = reinterpret_cast<const unsigned char *>(input.data());
  stream.avail_in = static_cast<unsigned>(input.size());
  stream.next_out = reinterpret_cast<unsigned char *>(room.data());
  stream.avail_out = static_cast<unsigned>(room.size());
  const int result = step();
  input.remove_prefix(input.size() - stream.avail_in);
  room = room.last(stream.avail_out);
  return result;
}

class Gzip : public Codec {
 public:
  Gzip() {
    constexpr int kWithGzipHeader = MAX_WBITS + 16;
    if (inflateInit2(&stream_, kWithGzipHeader) != Z_OK) throw std::bad_alloc();
  }
  ~Gzip() override { inflateEnd(&stream_); }

  Status unpack(std::string_view &input, std::span<char> &room) override {
    const int result = advance(stream_, input, room, [&] { return inflate(&stream_, Z_NO_FLUSH); });
    if (result == Z_STREAM_END) return Status::ended;
    return result == Z_OK || result == Z_BUF_ERROR ? Status::going : Status::damaged;
  }

 private:
  z_stream stream_{};
};

class Xz : public Codec {
 public:
  Xz() {
    if (lzma_stream_decoder(&stream_, 1U << kWindowBits, 0) != LZMA_OK) throw std::bad_alloc();
  }
  ~Xz() override { lzma_end(&stream_); }

  Status unpack(std::string_view &input, std::span<char> &room) override {
    const int result = advance(stream_, input, room, [&] { return lzma_code(&stream_, LZMA_RUN); });
    if (result == LZMA_STREAM_END) return Status::ended;
    return result == LZMA_OK || result == LZMA_BUF_ERROR ? Status::going : Status::damaged;
  }

 private:
  lzma_stream stream_{};
};

class Zstd : public Codec {
 public:
  Zstd() {
    if (context_ == nullptr) throw std::bad_alloc();
    ZSTD_DCtx_setParameter(context_, ZSTD_d_windowLogMax, kWindowBits);
  }
  ~Zstd() override { ZSTD_freeDCtx(context_); }

  Status unpack(std::string_view &input, std::span<char> &room) override {
    ZSTD_inBuffer in{input.data(), input.size(), 0};
    ZSTD_outBuffer out{room.data(), room.size(), 0};
    const std::size_t result = ZSTD_decompressStream(context_, &out, &in);
    input.remove_prefix(in.pos);
    room = room.subspan(out.pos);
    return result == 0 ? Status::ended : ZSTD_isError(result) != 0 ? Status::damaged : Status::going;
  }

 private:
  ZSTD_DCtx *context_ = ZSTD_createDCtx();
};

template <class Format>
std::unique_ptr<Codec> open_codec() {
  return std::make_unique<Format>();
}

}  // namespace

const Packing *packing_of(std::string_view start) {
  static constexpr Packing kPackings[] = {{"gzip", "\x1f\x8b\x08", open_codec<Gzip>},
                                          {"xz", "\3757zXZ", open_codec<Xz>},
                                          {"zstd", "\x28\xb5\x2f\xfd", open_codec<Zstd>},
                                          {"zstd", "\x50\x2a\x4d\x18", open_codec<Zstd>}};  // from pzstd
  for (const Packing &packing : kPackings) {
    if (start.starts_with(packing.signature)) return &packing;
  }
  return nullptr;
}

}  // namespace tagheap
