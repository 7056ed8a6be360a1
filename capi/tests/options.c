/* Each option that bears on the archive reaches the compressor: it changes the size in the way that it should. */
#include "common.h"

static size_t size_with(bwz_options *options, bytes original) {
    bytes archive = allocate(2 * original.length);
    OK(bwz_compress(options, original.data, original.length, archive.data, archive.length, &archive.length));
    bwz_options_free(options);
    free(archive.data);
    return archive.length;
}

/* Takes a log, and the same as gzip. */
int main(int count, char **paths) {
    CHECK(count == 3);
    bytes log = read_whole(paths[1]), gzip = read_whole(paths[2]), twice = noise(40000);
    memcpy(twice.data + 20000, twice.data, 20000);
    size_t usual = size_with(NULL, log);
    CHECK(size_with(OPTIONS(BWZ_OPTION_THREADS, 3, BWZ_OPTION_VERIFY, 1, BWZ_OPTION_BLOCK_SIZE, 0), log) == usual);
    CHECK(size_with(OPTIONS(BWZ_OPTION_LEVEL, 1), log) > size_with(OPTIONS(BWZ_OPTION_LEVEL, 9), log));
    CHECK(size_with(OPTIONS(BWZ_OPTION_BLOCK_SIZE, 2000), log) > usual);
    CHECK(size_with(OPTIONS(BWZ_OPTION_SPLIT, 0), log) > usual);
    CHECK(size_with(OPTIONS(BWZ_OPTION_INDEX, 1), log) > usual);
    CHECK(size_with(OPTIONS(BWZ_OPTION_PARITY, 50), log) > usual * 3 / 2);
    CHECK(size_with(OPTIONS(BWZ_OPTION_TRANSCODE, 1), gzip) == usual);
    const char *warning;
    OK(bwz_transcode_warning("BZh91AY&SY", 10, &warning));
    CHECK(warning && strstr(warning, "bzip2"));
    OK(bwz_transcode_warning(gzip.data, gzip.length, &warning));
    CHECK(!warning);
    size_t recompressed = size_with(OPTIONS(BWZ_OPTION_RECOMPRESS, 1), gzip);
    CHECK(usual < recompressed && recompressed < size_with(NULL, gzip));
    CHECK(size_with(OPTIONS(BWZ_OPTION_BLOCK_SIZE, 20000, BWZ_OPTION_LONG, 1 << 20), twice) < 30000);
    CHECK(size_with(OPTIONS(BWZ_OPTION_BLOCK_SIZE, 20000, BWZ_OPTION_LONG, 0), twice) > 35000);
    free(log.data), free(gzip.data), free(twice.data);
    return 0;
}
